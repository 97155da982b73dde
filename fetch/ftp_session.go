package fetch

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/jlaffaye/ftp"
)

// An ftpSession is one login and one transfer. It can be run again.
type ftpSession struct {
	*attempt
	path         string
	transferType string       // empty until the URL or the file's content settles it
	methods      []dataMethod // those that have not failed yet
	// These say why passive mode did not work: the server's last refusal of it, and
	// the last fault with a port that the server did offer.
	passiveRefusal reply
	passiveFailure error

	tls *tls.Config // nil for plain FTP
	ftpConnections
}

// ftpConnections is what belongs to one run of a session.
type ftpConnections struct {
	control  *control
	adapter  *adapter
	isBinary bool

	// transfer ends when the data connection and the port that waits for it are to close.
	transfer context.Context
	listener *net.TCPListener // in active mode
	data     dataConn
	hasData  bool
	outcome  *outcome
}

func (s *ftpSession) run(ctx context.Context) (Result, error) {
	ctx, closeAll := context.WithCancel(ctx)
	defer closeAll() // This closes every connection and port of the session.
	transfer, abort := context.WithCancel(ctx)
	defer abort()
	s.ftpConnections = ftpConnections{transfer: transfer, outcome: &outcome{abort: abort, done: make(chan struct{})}}

	server, err := s.open(ctx)
	if err != nil {
		return Result{}, err
	}
	defer func() { _ = server.Quit() }() // The result is settled by then.
	err = server.Login(cmp.Or(s.url.User.Username(), "anonymous"), cmp.Or(s.Password, "guest"))
	if err == nil && s.transferType == typeASCII {
		err = server.Type(ftp.TransferTypeASCII)
	}
	if errors.Is(err, ftp.ErrInvalidCommand) {
		return Result{}, permanent(errors.New("logging in: the user or password has a line end in it; remove that"))
	}
	if err != nil {
		return Result{}, err
	}

	size, stamp := s.describe(server)
	if s.adapter.err != nil {
		return Result{}, s.adapter.err
	}
	if stamp != "" && stamp == s.Stamp {
		return Result{Stamp: stamp, Unchanged: true}, nil
	}
	data, err := s.retrieve(server, size)
	if err != nil {
		return Result{}, err
	}
	return Result{Data: data, Stamp: stamp}, nil
}

// open connects to the server, and gives the connection to the library.
func (s *ftpSession) open(ctx context.Context) (*ftp.ServerConn, error) {
	if err := s.connect(ctx); err != nil {
		return nil, err
	}
	dial := func(_, address string) (net.Conn, error) {
		if s.adapter != nil {
			return &s.data, s.connectForData(address)
		}
		s.adapter = &adapter{Conn: s.control.conn, exchange: s.exchange}
		s.adapter.reply.WriteString("220 ready\r\n")
		return s.adapter, nil
	}
	return ftp.Dial(s.hostPort(),
		ftp.DialWithDialFunc(dial),
		ftp.DialWithTLS(s.tls), // With a dial function, this only makes the login ask for TLS on the data.
		ftp.DialWithDisabledEPSV(s.methods[0] != byEPSV),
		ftp.DialWithDisabledUTF8(true))
}

// describe returns the file's size and stamp, as far as the server tells them. In ASCII
// it does not ask, because the size need not match what is sent.
func (s *ftpSession) describe(server *ftp.ServerConn) (size int64, stamp string) {
	if !s.isBinary {
		return unknownSize, ""
	}
	size, err := server.FileSize(s.path)
	if err != nil || size < 0 {
		return unknownSize, ""
	}
	modified, err := server.GetTime(s.path)
	if err != nil || !isOldEnoughInAnyZone(modified, time.Now()) {
		return size, ""
	}
	return size, fmt.Sprintf("%s %d", modified.Format(time.RFC3339Nano), size)
}

// isOldEnoughInAnyZone is isOldEnough for a server that may give its local time as UTC. Every
// time zone differs from UTC by some quarters of an hour.
func isOldEnoughInAnyZone(modified, now time.Time) bool {
	const widestOffset = 14 * time.Hour
	offset := now.Sub(modified).Round(15 * time.Minute)
	return offset.Abs() > widestOffset || isOldEnough(modified.Add(offset), now)
}

// retrievalStep names the transfer in errors.
func (s *ftpSession) retrievalStep() string { return "retrieving " + s.path }

// retrieve transfers the file.
func (s *ftpSession) retrieve(server *ftp.ServerConn, size int64) ([]byte, error) {
	file, err := server.Retr(s.path)
	if err != nil {
		return nil, err
	}
	buffered := bufio.NewReader(file)
	head, errHead := buffered.Peek(wordSampleSize)
	s.hasData = len(head) > 0
	if s.isBinary && s.transferType == "" && isPackedText(head) {
		s.transferType = typeASCII
		return nil, errStartAgain
	}
	var rest io.Reader = buffered
	if errHead != nil {
		rest = io.MultiReader(io.LimitReader(buffered, int64(len(head))), failingReader{errHead})
	}
	data, errData := s.readAll(rest, size)
	if isTimeout(errData) || isPermanent(errData) {
		return nil, errorAtStep(s.retrievalStep(), errData) // The server's final reply may never come.
	}

	if err := file.Close(); err != nil { // This waits for the server to say how the transfer went.
		return nil, err
	}
	if errData != nil {
		return nil, errorAtStep(s.retrievalStep(), errData)
	}
	return data, nil
}

// checkOutcome fails unless the server says that the transfer went well.
func (s *ftpSession) checkOutcome() error {
	step := s.retrievalStep()
	last, err := s.outcome.wait(s.Timeout)
	switch {
	case err != nil:
		return errorAtStep(step+": the transfer is incomplete", err)
	case last.code == codeNoDataConnection && !s.hasData && s.methods[0] != byPORT:
		return s.giveUpMethod(step, errors.New(last.String()))
	case !last.isSuccess():
		return last.refusal(step+": the transfer is incomplete", "ask the server's owner")
	}
	return nil
}

// A failingReader gives an error that was read ahead, such as io.EOF, in its turn.
type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }
