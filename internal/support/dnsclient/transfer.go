package dnsclient

import (
	"context"
	"errors"
	"time"

	"github.com/miekg/dns"
)

// Transfer hands over the records of a zone, a part at a time, until take fails. The SOA is the
// first and the last.
//
// The whole zone is received before any of it is unpacked. Knot hangs up on a client that keeps one
// message waiting for half a second, and a slow machine does that if it works between its reads.
func (s Server) Transfer(ctx context.Context, zone string, take func([]dns.RR) error) error {
	messages, err := s.receiveZone(ctx, zone)
	if err != nil {
		return err
	}
	for i, wire := range messages {
		if err := ctx.Err(); err != nil {
			return err
		}
		records, err := unpackAnswers(wire)
		if err != nil {
			return err
		}
		if err := take(records); err != nil {
			return err
		}
		messages[i] = nil // Its memory is free for the records that follow.
	}
	return nil
}

// receiveZone returns the messages of a transfer, once it has checked their signatures.
func (s Server) receiveZone(ctx context.Context, zone string) ([][]byte, error) {
	ctx, closeConnection := context.WithCancel(ctx)
	defer closeConnection()
	conn, err := s.connect(ctx)
	if err != nil {
		return nil, err
	}
	request := new(dns.Msg).SetAxfr(zone)
	verifier, err := s.sendTransferRequest(conn, request)
	if err != nil {
		return nil, explain(ctx, err)
	}

	var messages [][]byte
	for records := 0; ; {
		_ = conn.SetReadDeadline(time.Now().Add(s.Timeout)) // This fails only if the read will.
		wire, err := conn.ReadMsgHeader(nil)
		if err != nil {
			return nil, explain(ctx, err)
		}
		m, err := s.splitReply(wire, request.Id)
		if err != nil {
			return nil, err
		}
		if records == 0 && (len(m.answers) == 0 || !m.answers[0].isSOA()) {
			return nil, errors.New("the transfer does not start with an SOA record; see the server's log")
		}
		records += len(m.answers)
		isLast := records > 1 && len(m.answers) > 0 && m.answers[len(m.answers)-1].isSOA()
		if verifier != nil {
			if err := verifier.check(m, isLast); err != nil {
				return nil, err
			}
		}
		messages = append(messages, wire)
		if isLast {
			return messages, nil
		}
	}
}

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

// splitReply returns a message of a transfer, unless that is a refusal or answers another request.
func (s Server) splitReply(wire []byte, id uint16) (message, error) {
	m, err := splitMessage(wire)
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
