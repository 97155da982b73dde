package fetch

import (
	"bytes"
	"fmt"
	"net"
	"slices"
	"strings"
)

// An adapter is the control connection that jlaffaye/ftp is given. The library runs the session.
// The adapter passes each command on, and hands back the server's reply in the one form that the
// library knows for that step. It covers these faults of the library:
//
//   - It takes only one code for each step, where RFC 1123 says to go by the first digit. So it
//     fails on 120 before the greeting, 202 to PASS, 110 in a transfer and 250 after one.
//   - It fails the login if TYPE I is refused, and sends that even if ASCII is wanted.
//   - It sends MDTM only if FEAT lists it, and cannot read the year 19126.
//   - It reads only the usual wording of a passive port, and has no active mode.
//   - It drops the code of USER's reply and any error from EPSV, so it cannot say what went wrong.
//   - It looks for the outcome of a transfer only at its end, which may never come.
//
// The library also has no timeouts, no limit on a reply and no Telnet options, and it cannot
// resume a TLS session. Those are dealt with beneath the adapter, by [control] and connect.
type adapter struct {
	net.Conn
	// exchange sends a command, and returns the reply for the library. An empty command
	// asks for the reply that ends a transfer.
	exchange func(command string) (string, error)

	command, reply bytes.Buffer
	err            error // the first one, which ends the session
}

func (a *adapter) Write(p []byte) (int, error) {
	if string(p) == "QUIT\r\n" {
		return a.Conn.Write(p) // The library does not wait for the reply.
	}
	return a.command.Write(p)
}

// Read does the exchange, because the library reads only when it has written a whole command.
func (a *adapter) Read(p []byte) (int, error) {
	if a.reply.Len() == 0 && a.err == nil {
		var reply string
		reply, a.err = a.exchange(strings.TrimSuffix(a.command.String(), "\r\n"))
		a.command.Reset()
		a.reply.WriteString(reply + "\r\n")
	}
	if a.err != nil {
		return 0, a.err
	}
	return a.reply.Read(p)
}

// RemoteAddr returns a stand-in, because the library panics unless it is a TCP address.
func (a *adapter) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero} }

// exchange is [adapter.exchange].
func (s *ftpSession) exchange(command string) (string, error) {
	switch verb, _, _ := strings.Cut(command, " "); verb {
	case "USER", "PASS":
		return s.exchangeLogin(command)
	case "PBSZ", "PROT":
		return s.exchangeProtection(command)
	case "FEAT":
		return s.exchangeFeatures()
	case "TYPE":
		return s.exchangeType(command)
	case "SIZE", "MDTM", "PRET":
		return s.exchangeQuestion(command)
	case "EPSV", "PASV":
		return s.exchangePort(command)
	case "RETR":
		return "150 sending", s.startTransfer(command)
	case "":
		return "226 sent", s.checkOutcome()
	}
	return "", fmt.Errorf("internal error: the FTP library has sent %.4s, which is not expected; please report it",
		command)
}

// exchangeFeatures always lists MDTM, which is older than FEAT.
func (s *ftpSession) exchangeFeatures() (string, error) {
	answer, err := s.control.ask("asking about the server", "FEAT")
	features := "211-features\r\n MDTM\r\n"
	if answer.isSuccess() && slices.Contains(strings.Fields(answer.text), "PRET") {
		features += " PRET\r\n"
	}
	return features + "211 end", err
}

// exchangeType notes whether the type is binary. A server that refuses the command stays
// with ASCII, which every session starts in.
func (s *ftpSession) exchangeType(command string) (string, error) {
	const step = "setting the transfer type"
	asksForBinary := command == "TYPE "+typeBinary
	if asksForBinary && s.transferType == typeASCII {
		return "200 not sent", nil
	}
	answer, err := s.control.ask(step, command)
	if err == nil && (answer.isTemporary() || answer.code == codeNotLoggedIn) {
		err = answer.refusal(step, s.loginAdvice(answer))
	}
	s.isBinary = asksForBinary && answer.isSuccess()
	return "200 set", err
}

// exchangeQuestion passes on an answer about the file. Old servers write the year 2026 as 19126.
func (s *ftpSession) exchangeQuestion(command string) (string, error) {
	answer, err := s.control.ask("asking about "+s.path, command)
	rest, startsWith191 := strings.CutPrefix(answer.text, "191")
	if startsWith191 && strings.HasPrefix(command, "MDTM") && len(rest) == len("YYMMDDhhmmss") {
		answer.text = "20" + rest
	}
	return fmt.Sprint(answer.code, " ", answer.text), err
}

// A dataConn is the data connection that the library is given. In active mode the server
// makes the real one later, once it has been asked for the file.
type dataConn struct{ net.Conn }

// Close never fails, because the library would count that against a transfer that is whole.
func (c *dataConn) Close() error {
	if c.Conn != nil {
		_ = c.Conn.Close()
	}
	return nil
}
