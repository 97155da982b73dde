package dnsclient

import (
	"context"
	"errors"
	"time"

	"github.com/miekg/dns"
)

// Transfer hands over the records of a zone as they come, until take fails. The SOA is the first
// and the last. A record's signature may come only later, so none counts unless Transfer returns nil.
func (s Server) Transfer(ctx context.Context, zone string, take func([]dns.RR) error) error {
	ctx, closeConnection := context.WithCancel(ctx)
	defer closeConnection()
	conn, err := s.connect(ctx)
	if err != nil {
		return err
	}
	request := new(dns.Msg).SetAxfr(zone)
	verifier, err := s.sendTransferRequest(conn, request)
	if err != nil {
		return err
	}

	for records := 0; ; {
		m, err := s.readTransferMessage(conn, request.Id)
		if err != nil {
			return err
		}
		if records == 0 && (len(m.answers) == 0 || !isSOA(m.answers[0])) {
			return errors.New("the transfer does not start with an SOA record; see the server's log")
		}
		records += len(m.answers)
		isLast := records > 1 && len(m.answers) > 0 && isSOA(m.answers[len(m.answers)-1])
		if verifier != nil {
			if err := verifier.check(m, isLast); err != nil {
				return err
			}
		}
		if err := take(m.answers); err != nil || isLast {
			return err
		}
	}
}

func isSOA(rr dns.RR) bool { return rr.Header().Rrtype == dns.TypeSOA }

// sendTransferRequest returns what checks the replies, or nil if there is no key.
func (s Server) sendTransferRequest(conn *dns.Conn, request *dns.Msg) (*streamVerifier, error) {
	_ = conn.SetWriteDeadline(time.Now().Add(s.Timeout)) // This fails only if the write will.
	if s.Key.name == "" {
		return nil, conn.WriteMsg(request)
	}
	s.Key.prepare(request)
	wire, mac, err := dns.TsigGenerate(request, s.Key.secret, "", false)
	if err != nil {
		return nil, err
	}
	_, err = conn.Write(wire)
	return newStreamVerifier(s.Key, mac), err
}

func (s Server) readTransferMessage(conn *dns.Conn, id uint16) (message, error) {
	_ = conn.SetReadDeadline(time.Now().Add(s.Timeout)) // This fails only if the read will.
	wire, err := conn.ReadMsgHeader(nil)
	if err != nil {
		return message{}, err
	}
	m, err := unpackMessage(wire)
	switch {
	case err != nil || m.id != id:
		return message{}, errMalformed
	case m.signature != nil && m.signature.Error != 0:
		return message{}, s.Key.errRejected(m.signature.Error)
	case m.rcode != dns.RcodeSuccess:
		return message{}, Refusal{m.rcode}
	}
	return m, nil
}
