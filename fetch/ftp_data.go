package fetch

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strconv"
)

// exchangePort finds a data port by the first method that works. The library asks with EPSV and
// then with PASV, and PASV stands for active mode too.
func (s *ftpSession) exchangePort(command string) (string, error) {
	step := s.retrievalStep()
	if s.methods[0] != byPORT {
		answer, err := s.control.ask(step, command)
		if err != nil {
			return "", err
		}
		if port, ok := passivePort(answer); ok {
			return portReply(command, port), nil
		}
		s.passiveRefusal, s.methods = answer, s.methods[1:]
	}
	switch {
	case command == "EPSV":
		return "500 try PASV", nil
	case len(s.methods) > 0:
		return portReply(command, 0), s.listenForData(step)
	case s.passiveFailure != nil:
		return "", s.errPassiveBlocked(step)
	}
	return "", s.passiveRefusal.refusal(step, "it has no passive mode, so set ftp_mode to auto or active")
}

// portReply returns the usual wording of a reply to EPSV or PASV.
func portReply(command string, port int) string {
	if command == "EPSV" {
		return fmt.Sprintf("229 (|||%d|)", port)
	}
	return fmt.Sprintf("227 (0,0,0,0,%d,%d)", port>>8, port&0xff)
}

// connectForData connects to the port of an address, unless the mode is active. The host is
// always that of the control connection: the one in a reply to PASV is often a private one,
// and could name a third machine.
func (s *ftpSession) connectForData(address string) error {
	if s.listener != nil {
		return nil
	}
	host, _, err := net.SplitHostPort(s.control.conn.RemoteAddr().String())
	if err != nil {
		host = s.url.Hostname()
	}
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		s.data.Conn, err = s.dial(s.transfer, net.JoinHostPort(host, port))
	}
	if err != nil {
		return s.giveUpMethod(s.retrievalStep(), err)
	}
	return nil
}

// startTransfer sends RETR, and returns once the file can be read from the data connection.
func (s *ftpSession) startTransfer(command string) error {
	start := s.startPassive
	if s.listener != nil {
		start = s.startActive
	}
	err := start(s.retrievalStep(), command)
	if err == nil && s.tls != nil {
		s.data.Conn = tls.Client(s.data.Conn, s.tls)
	}
	return err
}

func (s *ftpSession) startPassive(step, command string) error {
	answer, err := s.askForFile(command)
	switch {
	case err != nil:
		return errorAtStep(step, err)
	case answer.code == codeNoDataConnection:
		return s.giveUpMethod(step, errors.New(answer.String()))
	case !answer.isPreliminary():
		return s.fileRefusal(step, answer)
	}
	return nil
}

// giveUpMethod notes that the server offered a passive port that did not work.
// Some firewalls let EPSV through and then block its port, and yet follow PASV.
func (s *ftpSession) giveUpMethod(step string, cause error) error {
	s.passiveFailure, s.methods = cause, s.methods[1:]
	if len(s.methods) == 0 {
		return s.errPassiveBlocked(step)
	}
	return errStartAgain
}

func (s *ftpSession) errPassiveBlocked(step string) error {
	return fmt.Errorf("%s: the server's passive port cannot be reached (%w); "+
		"a firewall may be blocking it, so open that, or set ftp_mode to auto or active", step, s.passiveFailure)
}

// askForFile sends RETR, and returns the first reply. A preliminary one means that
// the file is coming, and the session then starts to wait for the last reply.
func (s *ftpSession) askForFile(command string) (reply, error) {
	if err := s.control.send(command); err != nil {
		return reply{}, err
	}
	first, err := s.control.readReply()
	if err == nil && first.isPreliminary() {
		s.outcome.watch(s.control)
	}
	return first, err
}

// fileRefusal explains a reply to RETR that starts no transfer.
func (s *ftpSession) fileRefusal(step string, r reply) error {
	const codeNeedStorageAccount, codeProtectionLevel, codeProtectionNeeded = 532, 521, 522
	const codeFileUnavailable = 550
	switch {
	case r.isSuccess():
		return r.refusal(step, "it never started a transfer (150), so check that the path names a file")
	case r.mentionsTLS() && s.tls == nil:
		return r.refusal(step, "it wants TLS, so use ftps://")
	case r.asksForMore(), r.code == codeNotLoggedIn, r.code == codeNeedStorageAccount:
		return r.refusal(step, s.loginAdvice(r))
	case r.code == codeProtectionLevel, r.code == codeProtectionNeeded:
		return r.refusal(step, "it wants TLS on the data connection, so use ftps://")
	case r.code == codeFileUnavailable && !r.mentions("permission", "denied"), !r.isTemporary() && r.mentions("found"):
		return notFound(r.refusal(step, "check the path"))
	}
	return r.refusal(step, "check the path")
}

// passivePort finds the port in a reply to EPSV or PASV. Either command may get
// either form, and RFC 1123 says that the numbers may stand anywhere in the text.
func passivePort(r reply) (port int, ok bool) {
	if !r.isSuccess() {
		return 0, false
	}
	if match := regexp.MustCompile(`(?:\d+ *, *){4}(\d+) *, *(\d+)`).FindStringSubmatch(r.text); match != nil {
		high, errHigh := strconv.ParseUint(match[1], 10, 8)
		low, errLow := strconv.ParseUint(match[2], 10, 8)
		port = int(high<<8 | low)
		return port, errHigh == nil && errLow == nil && port > 0
	}
	// RFC 2428 lets the server choose the character that it writes in place of |.
	extendedForm := regexp.MustCompile(`[[:punct:][:alpha:]]{3}(\d+)[[:punct:][:alpha:]]\)|\|\|\|(\d+)\|`)
	if match := extendedForm.FindStringSubmatch(r.text); match != nil {
		number, err := strconv.ParseUint(match[1]+match[2], 10, 16)
		return int(number), err == nil && number > 0
	}
	return 0, false
}
