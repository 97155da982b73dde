package dnsclient

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// transferFrom returns the text of each record of example.org.
func transferFrom(t *testing.T, address string) (string, error) {
	t.Helper()
	key, err := ParseKey(testenv.BINDKey)
	testenv.Check(t, err)
	var text strings.Builder
	server := Server{Address: address, Key: key, Timeout: time.Minute}
	err = server.Transfer(t.Context(), "example.org.", func(records []dns.RR) error {
		for _, rr := range records {
			fmt.Fprintln(&text, rr)
		}
		return nil
	})
	return text.String(), err
}

// A lateSigner signs a message together with the unsigned ones before it. The library
// gives it the last signature, the message and the times.
type lateSigner struct{ unsigned []byte }

func (s lateSigner) Generate(covered []byte, _ *dns.TSIG) ([]byte, error) {
	secret, err := base64.StdEncoding.DecodeString(testenv.Secret)
	afterSignature := 2 + binary.BigEndian.Uint16(covered)
	mac := hmac.New(sha256.New, secret)
	for _, part := range [][]byte{covered[:afterSignature], s.unsigned, covered[afterSignature:]} {
		mac.Write(part)
	}
	return mac.Sum(nil), err
}

func (lateSigner) Verify([]byte, *dns.TSIG) error { return nil }

// serveTransfer sends a message for each letter: s is signed, u is unsigned, x is unsigned and is
// changed on the way, and t is signed an hour ago. None of the servers here leaves any unsigned.
func serveTransfer(t *testing.T, letters string) string {
	t.Helper()
	return testenv.Serve(t, func(tcp net.Conn) {
		conn := &dns.Conn{Conn: tcp}
		request, _ := conn.ReadMsg() // The error only says that this end has no key.
		lastMAC := request.IsTsig().MAC
		var signer lateSigner
		for i, letter := range letters {
			text := fmt.Sprintf("h%d.example.org. A 192.0.2.1", i)
			if i == 0 || i == len(letters)-1 {
				text = "example.org. SOA a. b. 1 1 1 1 1"
			}
			rr, _ := dns.NewRR(text)
			reply := new(dns.Msg).SetReply(request)
			reply.Answer = []dns.RR{rr}
			wire, _ := reply.Pack()
			switch letter {
			case 'u', 'x':
				signer.unsigned = append(signer.unsigned, wire...)
				if letter == 'x' {
					wire[len(wire)-1]++
				}
			default:
				now := time.Now()
				if letter == 't' {
					now = now.Add(-time.Hour)
				}
				reply.SetTsig("test.", dns.HmacSHA256, 300, now.Unix())
				wire, lastMAC, _ = dns.TsigGenerateWithProvider(reply, signer, lastMAC, i > 0)
				signer.unsigned = nil
			}
			_, _ = conn.Write(wire)
		}
	})
}

func TestOnlyTheFirstAndLastMessagesMustBeSigned(t *testing.T) {
	for letters, fault := range map[string]string{
		"sss": "", "suus": "", "susus": "", "s" + strings.Repeat("u", 99) + "s": "",
		"uss": "not signed", "ssu": "not signed", "s" + strings.Repeat("u", 100) + "s": "not signed",
		"suxs": "does not hold", "sts": "check the clocks",
	} {
		text, err := transferFrom(t, serveTransfer(t, letters))
		if fault != "" {
			testenv.Fails(t, err, fault)
			continue
		}
		testenv.Check(t, err)
		testenv.Equal(t, strings.Count(text, "\n"), len(letters))
	}
}

func TestARecordThatTheLibraryMisreadsKeepsItsBytes(t *testing.T) {
	zone := testenv.Write(t, testenv.Dir(t)+"/zone", testenv.EmptyZone+
		"relay AMTRELAY 10 1 1 192.0.2.5\nold NXT next.example.org. A NXT\nplace GPOS \"north\" 1 2\n"+
		"text TXT \"a b\" c\n$GENERATE 1-5000 h$ A 192.0.2.1\n")
	server := testenv.Named(t, testenv.FreePort(t), testenv.BINDKey+
		fmt.Sprintf("zone example.org { type primary; file %q; allow-transfer { key test; }; };", zone))
	text, err := transferFrom(t, server.Address())
	testenv.Check(t, err)
	testenv.Contains(t, text, `TYPE260	\# 6 0a81c0000205`, "TXT\t\"a b\" \"c\"", "h5000.")

	// BIND finds the same records in that text.
	canonical := func(path string) string {
		return testenv.Run(t, "named-compilezone", "-q", "-i", "none", "-o", "-", "example.org", path)
	}
	testenv.Equal(t, canonical(testenv.Write(t, testenv.Dir(t)+"/copy", text)), canonical(zone))
}

func TestASlowMachineGetsAWholeZoneFromKnot(t *testing.T) {
	// The zone is larger than the buffers of a connection, so Knot must wait for the reader.
	const count = 40_000
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "h%d TXT %s\n", i, strings.Repeat("x", 250))
	}
	zone := testenv.Write(t, testenv.Dir(t)+"/zone", testenv.EmptyZone+text.String())
	knot := testenv.Knot(t, testenv.FreePort(t), "acl:\n  - id: all\n    action: transfer\n"+
		fmt.Sprintf("zone:\n  - domain: example.org\n    file: %q\n    acl: all\n", zone))
	testenv.Eventually(t, "the zone is ready", func() bool { return knot.Ask(t, "example.org", dns.TypeSOA) != "" })

	// A busy machine can still lose a transfer, so this may take more than one.
	server := Server{Address: knot.Address(), Timeout: time.Minute}
	texts := 0
	testenv.Eventually(t, "a transfer is whole", func() bool {
		texts = 0
		pause := sync.OnceFunc(func() { time.Sleep(time.Second) }) // Knot waits for half of that.
		err := server.Transfer(t.Context(), "example.org.", func(records []dns.RR) error {
			pause()
			for _, rr := range records {
				if rr.Header().Rrtype == dns.TypeTXT {
					texts++
				}
			}
			return nil
		})
		if err != nil {
			t.Log(err)
		}
		return err == nil
	})
	testenv.Equal(t, texts, count)
}

func TestALostConnectionIsExplained(t *testing.T) {
	hangsUp := testenv.Serve(t, func(tcp net.Conn) { _, _ = (&dns.Conn{Conn: tcp}).ReadMsg() })
	stalls := testenv.Serve(t, func(tcp net.Conn) { testenv.Send(tcp, testenv.Stall) })
	for name, ask := range map[string]func(context.Context, Server) error{
		"transfer": func(ctx context.Context, s Server) error { return s.Transfer(ctx, "example.org.", nil) },
		"query": func(ctx context.Context, s Server) error {
			_, err := s.Exchange(ctx, new(dns.Msg).SetQuestion("example.org.", dns.TypeSOA))
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			err := ask(t.Context(), Server{Address: hangsUp, Timeout: time.Minute})
			testenv.Fails(t, err, "the server closed the connection", "see its log")
			testenv.Equal(t, errors.Is(err, ErrHungUp), true)

			dial := func(_ context.Context, address string) (net.Conn, error) { return net.Dial("tcp", address) }
			err = ask(t.Context(), Server{Address: stalls, Timeout: time.Millisecond, Dial: dial})
			testenv.Fails(t, err, "the server did not answer in time", "see its log")

			cancelled, cancel := context.WithCancel(t.Context())
			cancel()
			err = ask(cancelled, Server{Address: stalls, Timeout: time.Minute, Dial: dial})
			testenv.Equal(t, errors.Is(err, context.Canceled), true)
		})
	}
}

func FuzzUnpackMessage(f *testing.F) {
	seed, _ := hex.DecodeString("00018400000100010000000001610000fc0001c00c010400010000003c00060a81c0000205")
	f.Add(seed)
	f.Fuzz(func(t *testing.T, wire []byte) {
		answers, err := unpackAnswers(wire)
		if err == nil && len(answers) != int(binary.BigEndian.Uint16(wire[answersOffset:])) {
			t.Fatalf("%d answers came of %x", len(answers), wire)
		}
	})
}
