package dnsclient

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"time"

	"github.com/miekg/dns"
)

var hashes = map[string]func() hash.Hash{
	dns.HmacSHA1:   sha1.New,
	dns.HmacSHA224: sha256.New224,
	dns.HmacSHA256: sha256.New,
	dns.HmacSHA384: sha512.New384,
	dns.HmacSHA512: sha512.New,
}

var errUnsigned = errors.New("the reply is not signed; check that the server has the TSIG key")

// prepare adds the record that has a message signed when it is packed.
func (k Key) prepare(m *dns.Msg) {
	const fudge = 300 // seconds, as RFC 8945 recommends
	m.SetTsig(k.name, k.algorithm, fudge, time.Now().Unix())
}

// errRejected explains the error in a TSIG record.
func (k Key) errRejected(code uint16) error {
	advice := map[uint16]string{
		dns.RcodeBadSig:  "check the secret",
		dns.RcodeBadKey:  "check its name and algorithm",
		dns.RcodeBadTime: "check the clocks of both machines",
	}[code]
	return fmt.Errorf("the server rejected the TSIG key %s (%s); %s", k.name, dns.RcodeToString[int(code)], advice)
}

// A streamVerifier checks the signatures on the messages of a transfer, by section 5.3.1 of RFC 8945.
// Each signature covers the one before it, and any unsigned messages in between. The library
// refuses those messages, and also any that has a record which it cannot unpack.
type streamVerifier struct {
	key      Key
	mac      hash.Hash // of all that the next signature covers so far
	verified int       // how many signatures there have been
	unsigned int       // how many messages have come since the last
}

// newStreamVerifier takes the signature of the request, in hex.
func newStreamVerifier(key Key, requestMAC string) *streamVerifier {
	secret, _ := base64.StdEncoding.DecodeString(key.secret) // newKey has checked it.
	v := &streamVerifier{key: key, mac: hmac.New(hashes[key.algorithm], secret)}
	mac, _ := hex.DecodeString(requestMAC) // The library has just encoded it.
	v.startAfter(mac)
	return v
}

func (v *streamVerifier) startAfter(mac []byte) {
	v.mac.Reset()
	v.mac.Write(binary.BigEndian.AppendUint16(nil, uint16(len(mac))))
	v.mac.Write(mac)
	v.unsigned = 0
}

// check takes the next message. The first and the last must be signed.
func (v *streamVerifier) check(m message, isLast bool) error {
	const mostUnsigned = 99
	signature := m.signature
	if signature == nil {
		v.unsigned++
		if v.verified == 0 || isLast || v.unsigned > mostUnsigned {
			return errUnsigned
		}
		v.mac.Write(m.signedPart)
		return nil
	}

	v.mac.Write(m.signedPart)
	v.mac.Write(signedFields(signature, v.verified == 0))
	mac, _ := hex.DecodeString(signature.MAC) // The library has just encoded it.
	if !hmac.Equal(mac, v.mac.Sum(nil)) {
		return errors.New("a signature in the reply does not hold; " +
			"check that nothing between here and the server changes its messages")
	}
	if time.Since(time.Unix(int64(signature.TimeSigned), 0)).Abs() > time.Duration(signature.Fudge)*time.Second {
		return errors.New("the reply was signed at another time; check the clocks of both machines")
	}
	v.verified++
	v.startAfter(mac)
	return nil
}

// signedFields returns the fields of a TSIG record that its own signature covers. After the
// first message those are only the times.
func signedFields(t *dns.TSIG, isFirst bool) []byte {
	times := binary.BigEndian.AppendUint64(nil, t.TimeSigned<<16|uint64(t.Fudge))
	if !isFirst {
		return times
	}
	fields := packName(t.Hdr.Name)
	fields = binary.BigEndian.AppendUint16(fields, dns.ClassANY)
	fields = binary.BigEndian.AppendUint32(fields, t.Hdr.Ttl)
	fields = append(fields, packName(t.Algorithm)...)
	fields = append(fields, times...)
	fields = binary.BigEndian.AppendUint16(fields, t.Error)
	fields = binary.BigEndian.AppendUint16(fields, t.OtherLen)
	other, _ := hex.DecodeString(t.OtherData) // The library has just encoded it.
	return append(fields, other...)
}

func packName(name string) []byte {
	const longestName = 255
	wire := make([]byte, longestName)
	// The name has come off the wire, so it fits.
	end, _ := dns.PackDomainName(dns.CanonicalName(name), wire, 0, nil, false)
	return wire[:end]
}
