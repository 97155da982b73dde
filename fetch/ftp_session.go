package fetch

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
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

	control *control
	outcome *outcome
	tls     *tls.Config // nil for plain FTP
}

func (s *ftpSession) run(ctx context.Context) (Result, error) {
	ctx, closeAll := context.WithCancel(ctx)
	defer closeAll() // This closes every connection and port of the session.
	if err := s.connect(ctx); err != nil {
		return Result{}, err
	}
	defer func() { _, _ = io.WriteString(s.control.conn, "QUIT\r\n") }() // The result is settled by then.
	if err := s.logIn(); err != nil {
		return Result{}, err
	}
	features, err := s.control.ask("asking about the server", "FEAT")
	if err != nil {
		return Result{}, err
	}
	isBinary, err := s.setType()
	if err != nil {
		return Result{}, err
	}

	size, stamp := int64(unknownSize), ""
	if isBinary { // In ASCII, SIZE need not match what is sent.
		size, stamp, err = s.describe()
		if err != nil {
			return Result{}, err
		}
	}
	if stamp != "" && stamp == s.Stamp {
		return Result{Stamp: stamp, Unchanged: true}, nil
	}
	// A server that spreads its files over several machines must hear of the file first.
	if features.isSuccess() && slices.Contains(strings.Fields(features.text), "PRET") {
		if _, err := s.control.ask("asking about "+s.path, "PRET RETR "+s.path); err != nil {
			return Result{}, err
		}
	}
	data, err := s.retrieve(ctx, size, isBinary)
	if err != nil {
		return Result{}, err
	}
	return Result{Data: data, Stamp: stamp}, nil
}

// setType sets the transfer type, and reports whether it is binary. A server that
// refuses the command stays with ASCII, which every session starts in.
func (s *ftpSession) setType() (isBinary bool, err error) {
	const step = "setting the transfer type"
	wanted := cmp.Or(s.transferType, typeBinary)
	answer, err := s.control.ask(step, "TYPE "+wanted)
	if err != nil {
		return false, err
	}
	if answer.isTemporary() || answer.code == codeNotLoggedIn {
		return false, answer.refusal(step, s.loginAdvice(answer))
	}
	return answer.isSuccess() && wanted == typeBinary, nil
}

// describe returns the file's size and stamp, as far as the server tells them.
// It asks whatever FEAT has said, because these commands are older than FEAT.
func (s *ftpSession) describe() (size int64, stamp string, err error) {
	step := "asking about " + s.path
	answer, err := s.control.ask(step, "SIZE "+s.path)
	size, errSize := strconv.ParseInt(answer.text, 10, 64)
	if err != nil || answer.code != codeFileStatus || errSize != nil || size < 0 {
		return unknownSize, "", err
	}
	answer, err = s.control.ask(step, "MDTM "+s.path)
	modified, errTime := parseMDTM(answer.text)
	if err != nil || answer.code != codeFileStatus || errTime != nil || !isOldEnoughInAnyZone(modified, time.Now()) {
		return size, "", err
	}
	return size, fmt.Sprintf("%s %d", modified.Format(time.RFC3339Nano), size), nil
}

// isOldEnoughInAnyZone is isOldEnough for a server that may give its local time as UTC. Every
// time zone differs from UTC by some quarters of an hour.
func isOldEnoughInAnyZone(modified, now time.Time) bool {
	const widestOffset = 14 * time.Hour
	offset := now.Sub(modified).Round(15 * time.Minute)
	return offset.Abs() > widestOffset || isOldEnough(modified.Add(offset), now)
}

// parseMDTM reads the time in a reply to MDTM. Old servers write the year 2026 as 19126.
func parseMDTM(text string) (time.Time, error) {
	const layout = "20060102150405"
	if rest, isOld := strings.CutPrefix(text, "191"); isOld && len(text) == len(layout)+1 {
		text = "20" + rest
	}
	return time.Parse(layout, text)
}

// retrieve transfers the file.
func (s *ftpSession) retrieve(ctx context.Context, size int64, isBinary bool) ([]byte, error) {
	step := "retrieving " + s.path
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	s.outcome = &outcome{abort: abort, done: make(chan struct{})}
	conn, err := s.startTransfer(ctx, step)
	if err != nil {
		return nil, err
	}
	if s.tls != nil {
		conn = tls.Client(conn, s.tls)
	}
	defer conn.Close()

	buffered := bufio.NewReader(conn)
	head, errHead := buffered.Peek(wordSampleSize)
	if isBinary && s.transferType == "" && isPackedText(head) {
		s.transferType = typeASCII
		return nil, errStartAgain
	}
	var rest io.Reader = buffered
	if errHead != nil {
		rest = io.MultiReader(io.LimitReader(buffered, int64(len(head))), failingReader{errHead})
	}
	data, errData := s.readAll(rest, size)
	if isTimeout(errData) || isPermanent(errData) {
		return nil, errorAtStep(step, errData) // The server's final reply may never come.
	}

	_ = conn.Close() // Some servers wait for this before they say how the transfer went.
	if err := s.checkOutcome(step, len(head) > 0); err != nil {
		return nil, err
	}
	if errData != nil {
		return nil, errorAtStep(step, errData)
	}
	return data, nil
}

// checkOutcome fails unless the server says that the transfer went well.
func (s *ftpSession) checkOutcome(step string, hasData bool) error {
	last, err := s.outcome.wait(s.Timeout)
	switch {
	case err != nil:
		return errorAtStep(step+": the transfer is incomplete", err)
	case last.code == codeNoDataConnection && !hasData && s.methods[0] != byPORT:
		return s.giveUpMethod(step, errors.New(last.String()))
	case !last.isSuccess():
		return last.refusal(step+": the transfer is incomplete", "ask the server's owner")
	}
	return nil
}

// A failingReader gives an error that was read ahead, such as io.EOF, in its turn.
type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }
