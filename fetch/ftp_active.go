package fetch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"
)

// listenForData opens a port, and asks the server to send the file there.
func (s *ftpSession) listenForData(step string) error {
	local, errLocal := netip.ParseAddrPort(s.control.conn.LocalAddr().String())
	_, errServer := netip.ParseAddrPort(s.control.conn.RemoteAddr().String())
	if errLocal != nil || errServer != nil {
		return permanent(errors.New(step + ": active mode needs a direct TCP connection; use passive mode"))
	}
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(netip.AddrPortFrom(local.Addr(), 0)))
	if err != nil {
		return fmt.Errorf("%s: cannot open a port for active mode: %w", step, err)
	}
	s.listener = listener
	context.AfterFunc(s.transfer, func() { _ = listener.Close() })
	return s.announcePort(step, s.activePort())
}

// activePort returns the address that the server is to connect to.
func (s *ftpSession) activePort() netip.AddrPort {
	return s.listener.Addr().(*net.TCPAddr).AddrPort() // A TCP listener has no other kind of address.
}

// startActive asks for the file, and waits for the connection that the server makes. The
// port is closed by the time that it returns.
func (s *ftpSession) startActive(step, command string) error {
	defer s.listener.Close()
	port := s.activePort()
	answer, err := s.askForFile(command)
	switch {
	case isTimeout(err): // Most servers answer only once they have connected.
		return s.errActiveBlocked(step, port, "timed out")
	case err != nil:
		return errorAtStep(step, err)
	case answer.code == codeNoDataConnection:
		return s.errActiveBlocked(step, port, answer.String())
	case !answer.isPreliminary():
		return s.fileRefusal(step, answer)
	}

	server, _ := netip.ParseAddrPort(s.control.conn.RemoteAddr().String()) // listenForData has checked it.
	conn, err := acceptFrom(s.listener, server.Addr(), s.Timeout)
	switch {
	case err == nil:
		s.data.Conn = s.withLimits(s.transfer, conn)
		return nil
	case s.outcome.hasFailed() && s.outcome.reply.code == codeNoDataConnection:
		return s.errActiveBlocked(step, port, s.outcome.reply.String())
	case s.outcome.hasFailed():
		return s.checkOutcome()
	case isTimeout(err):
		return s.errActiveBlocked(step, port, "timed out")
	}
	return errorAtStep(step, err)
}

// announcePort tells the server where to connect. Every IPv4 server knows PORT,
// and only EPRT can name an IPv6 address.
func (s *ftpSession) announcePort(step string, port netip.AddrPort) error {
	addr, number := port.Addr().Unmap().WithZone(""), port.Port()
	commands := []string{fmt.Sprintf("EPRT |2|%s|%d|", addr, number)}
	if addr.Is4() {
		commands = []string{
			fmt.Sprintf("PORT %s,%d,%d", strings.ReplaceAll(addr.String(), ".", ","), number>>8, number&0xff),
			fmt.Sprintf("EPRT |1|%s|%d|", addr, number),
		}
	}
	var refusals []reply
	for _, command := range commands {
		answer, err := s.control.ask(step, command)
		if err != nil || answer.isSuccess() {
			return err
		}
		refusals = append(refusals, answer)
	}
	if refusals[0].code == codeNotLoggedIn {
		return refusals[0].refusal(step, s.loginAdvice(refusals[0]))
	}
	err := refusals[0].refusal(step+": asking for active mode",
		"it has none, or this machine is behind NAT, where active mode cannot work"+s.passiveNote())
	if s.passiveFailure != nil || s.passiveRefusal.isTemporary() {
		return errors.New(err.Error()) // Passive mode may work next time, so this is not permanent.
	}
	return err
}

// acceptFrom returns the first connection that comes from the server's address.
// Any other is closed unread, because it could be anyone's table.
func acceptFrom(listener *net.TCPListener, server netip.Addr, timeout time.Duration) (net.Conn, error) {
	if err := listener.SetDeadline(time.Now().Add(timeout)); err != nil {
		return nil, err
	}
	for {
		conn, err := listener.AcceptTCP()
		if err != nil {
			return nil, err
		}
		peer, err := netip.ParseAddrPort(conn.RemoteAddr().String())
		if err == nil && peer.Addr().Unmap() == server.Unmap() {
			return conn, nil
		}
		_ = conn.Close()
	}
}

func (s *ftpSession) errActiveBlocked(step string, port netip.AddrPort, sign string) error {
	return fmt.Errorf("%s: in active mode the server did not connect back to %s (%s); "+
		"a firewall or NAT is probably blocking it, so let the server's connections in%s", step, port,
		sign, s.passiveNote())
}

// passiveNote says, at the end of an error about active mode, what became of passive mode.
func (s *ftpSession) passiveNote() string {
	switch {
	case s.passiveFailure != nil:
		return fmt.Sprintf("; the server's passive port cannot be reached either (%v)", s.passiveFailure)
	case s.passiveRefusal.code != 0:
		return fmt.Sprintf("; to passive mode %s", s.passiveRefusal)
	}
	return "; or set ftp_mode to passive"
}
