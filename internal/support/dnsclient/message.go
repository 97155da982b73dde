package dnsclient

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"strings"

	"github.com/miekg/dns"
)

// A message is one of a transfer. It is unpacked a record at a time, because the library
// gives up on a whole message for one record that it misreads.
type message struct {
	id      uint16
	rcode   int
	answers []dns.RR
	// signature is nil if the message has none. signedPart is the message as it was before it was signed.
	signature  *dns.TSIG
	signedPart []byte
}

var errMalformed = errors.New("the reply is not a DNS message; check the server's address and port")

// These are the offsets of the fields in a message's header.
const (
	idOffset, flagsOffset, questionsOffset            = 0, 2, 4
	answersOffset, authoritiesOffset, additionsOffset = 6, 8, 10
	headerSize                                        = 12
)

func unpackMessage(wire []byte) (message, error) {
	if len(wire) < headerSize {
		return message{}, errMalformed
	}
	field := func(offset int) int { return int(binary.BigEndian.Uint16(wire[offset:])) }
	m := message{id: uint16(field(idOffset)), rcode: field(flagsOffset) & 0xf, signedPart: wire}

	offset := headerSize
	for range field(questionsOffset) {
		const typeAndClassSize = 4
		_, end, err := dns.UnpackDomainName(wire, offset)
		if err != nil {
			return message{}, errMalformed
		}
		offset = end + typeAndClassSize
	}
	answers := field(answersOffset)
	records := answers + field(authoritiesOffset) + field(additionsOffset)
	for i := range records {
		rr, end, err := unpackRecord(wire, offset)
		if err != nil {
			return message{}, err
		}
		if i < answers {
			m.answers = append(m.answers, rr)
		} else if signature, isSignature := rr.(*dns.TSIG); isSignature && i == records-1 {
			m.signature, m.signedPart = signature, slices.Clone(wire[:offset])
			binary.BigEndian.PutUint16(m.signedPart[idOffset:], signature.OrigId)
			binary.BigEndian.PutUint16(m.signedPart[additionsOffset:], uint16(field(additionsOffset)-1))
		}
		offset = end
	}
	return m, nil
}

// wellKnownTypes are those that the library reads rightly, and that we need or that may have
// compressed names in their data.
var wellKnownTypes = []uint16{
	dns.TypeA, dns.TypeAAAA, dns.TypeCNAME, dns.TypePTR, dns.TypeNS, dns.TypeSOA, dns.TypeMX, dns.TypeSRV,
	dns.TypeDNAME, dns.TypeHINFO, dns.TypeTSIG, dns.TypeMB, dns.TypeMD, dns.TypeMF, dns.TypeMG, dns.TypeMR,
	dns.TypeMINFO, dns.TypeRP, dns.TypeAFSDB, dns.TypeRT, dns.TypePX, dns.TypeNAPTR, dns.TypeKX,
}

// unpackRecord returns the record at an offset, and where it ends. If the library cannot carry its
// data through text unchanged, the record comes in the form of RFC 3597, which has only the bytes.
func unpackRecord(wire []byte, offset int) (rr dns.RR, end int, err error) {
	const fixedSize = 10 // of the type, the class, the TTL and the length
	name, offset, err := dns.UnpackDomainName(wire, offset)
	if err != nil || offset+fixedSize > len(wire) {
		return nil, 0, errMalformed
	}
	header := dns.RR_Header{
		Name:     name,
		Rrtype:   binary.BigEndian.Uint16(wire[offset:]),
		Class:    binary.BigEndian.Uint16(wire[offset+2:]),
		Ttl:      binary.BigEndian.Uint32(wire[offset+4:]),
		Rdlength: binary.BigEndian.Uint16(wire[offset+8:]),
	}
	start := offset + fixedSize
	end = start + int(header.Rdlength)
	if end > len(wire) {
		return nil, 0, errMalformed
	}

	rr, _, err = dns.UnpackRRWithHeader(header, wire[:end], start)
	isWellKnown := slices.Contains(wellKnownTypes, header.Rrtype)
	switch {
	case isWellKnown && err != nil:
		return nil, 0, errMalformed
	case isWellKnown, err == nil && readsBackAs(rr, wire[start:end]):
		return rr, end, nil
	}
	return &dns.RFC3597{Hdr: header, Rdata: hex.EncodeToString(wire[start:end])}, end, nil
}

// readsBackAs reports whether the text of a record stands for some data.
func readsBackAs(rr dns.RR, data []byte) bool {
	parsed, ok := dns.NewZoneParser(strings.NewReader(rr.String()+"\n\n"), ".", "").Next()
	if !ok {
		return false
	}
	wire := make([]byte, dns.Len(parsed)+1)
	end, err := dns.PackRR(parsed, wire, 0, nil, false)
	return err == nil && bytes.Equal(wire[end-int(parsed.Header().Rdlength):end], data)
}
