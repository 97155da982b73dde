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
	answers []packedRecord
	// signature is nil if the message has none. signedPart is the message as it was before it was signed.
	signature  *dns.TSIG
	signedPart []byte
}

// A packedRecord is a record of which only the header has been read.
type packedRecord struct {
	header dns.RR_Header
	// wire is its message up to the record's end, because names in the data may point back into that.
	wire []byte
}

func (r packedRecord) isSOA() bool { return r.header.Rrtype == dns.TypeSOA }

var errMalformed = errors.New("the reply is not a DNS message; check the server's address and port")

// These are the offsets of the fields in a message's header.
const (
	idOffset, flagsOffset, questionsOffset            = 0, 2, 4
	answersOffset, authoritiesOffset, additionsOffset = 6, 8, 10
	headerSize                                        = 12
)

// splitMessage finds the records of a message, and unpacks only its signature. That is quick.
func splitMessage(wire []byte) (message, error) {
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
		record, err := recordAt(wire, offset)
		if err != nil {
			return message{}, err
		}
		if i < answers {
			m.answers = append(m.answers, record)
		} else if record.header.Rrtype == dns.TypeTSIG && i == records-1 {
			rr, err := record.unpack()
			signature, isSignature := rr.(*dns.TSIG)
			if err != nil || !isSignature {
				return message{}, errMalformed
			}
			m.signature, m.signedPart = signature, slices.Clone(wire[:offset])
			binary.BigEndian.PutUint16(m.signedPart[idOffset:], signature.OrigId)
			binary.BigEndian.PutUint16(m.signedPart[additionsOffset:], uint16(field(additionsOffset)-1))
		}
		offset = len(record.wire)
	}
	return m, nil
}

func recordAt(wire []byte, offset int) (packedRecord, error) {
	const fixedSize = 10 // of the type, the class, the TTL and the length
	name, offset, err := dns.UnpackDomainName(wire, offset)
	if err != nil || offset+fixedSize > len(wire) {
		return packedRecord{}, errMalformed
	}
	header := dns.RR_Header{
		Name:     name,
		Rrtype:   binary.BigEndian.Uint16(wire[offset:]),
		Class:    binary.BigEndian.Uint16(wire[offset+2:]),
		Ttl:      binary.BigEndian.Uint32(wire[offset+4:]),
		Rdlength: binary.BigEndian.Uint16(wire[offset+8:]),
	}
	end := offset + fixedSize + int(header.Rdlength)
	if end > len(wire) {
		return packedRecord{}, errMalformed
	}
	return packedRecord{header, wire[:end]}, nil
}

// unpackAnswers returns the records that a message gives as its answer.
func unpackAnswers(wire []byte) ([]dns.RR, error) {
	m, err := splitMessage(wire)
	if err != nil {
		return nil, err
	}
	records := make([]dns.RR, len(m.answers))
	for i, record := range m.answers {
		records[i], err = record.unpack()
		if err != nil {
			return nil, err
		}
	}
	return records, nil
}

// wellKnownTypes are those that the library reads rightly, and that we need or that may have
// compressed names in their data.
var wellKnownTypes = []uint16{
	dns.TypeA, dns.TypeAAAA, dns.TypeCNAME, dns.TypePTR, dns.TypeNS, dns.TypeSOA, dns.TypeMX, dns.TypeSRV,
	dns.TypeDNAME, dns.TypeHINFO, dns.TypeTSIG, dns.TypeMB, dns.TypeMD, dns.TypeMF, dns.TypeMG, dns.TypeMR,
	dns.TypeMINFO, dns.TypeRP, dns.TypeAFSDB, dns.TypeRT, dns.TypePX, dns.TypeNAPTR, dns.TypeKX,
}

// unpack reads the record's data. If the library cannot carry that through text unchanged, the
// record comes in the form of RFC 3597, which has only the bytes.
func (r packedRecord) unpack() (dns.RR, error) {
	start := len(r.wire) - int(r.header.Rdlength)
	data := r.wire[start:]
	rr, _, err := dns.UnpackRRWithHeader(r.header, r.wire, start)
	isWellKnown := slices.Contains(wellKnownTypes, r.header.Rrtype)
	switch {
	case isWellKnown && err != nil:
		return nil, errMalformed
	case isWellKnown, err == nil && readsBackAs(rr, data):
		return rr, nil
	}
	return &dns.RFC3597{Hdr: r.header, Rdata: hex.EncodeToString(data)}, nil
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
