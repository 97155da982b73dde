package sink

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/dnsclient"
	"github.com/hostsync/hostsync/internal/support/option"
)

// withDNSPort adds port 53 to a server's address that has none.
func withDNSPort(address string) string {
	if _, _, err := net.SplitHostPort(address); err != nil && address != "" {
		return net.JoinHostPort(strings.Trim(address, "[]"), "53")
	}
	return address
}

// validateVerifyKey fails if there is a key for verify, and no verify.
func validateVerifyKey(address, keyFile string) error {
	if keyFile != "" && address == "" {
		return option.Errorf("key_file", "is the key for verify, which is not set; add that, or take the key out")
	}
	return nil
}

// serialVerifier returns a verifier that waits until a server gives the serial of each
// zone file. With no address it returns nil. keyFile may be empty.
func serialVerifier(address, keyFile string) Verifier {
	if address == "" {
		return nil
	}
	return func(ctx context.Context, paths []string) error {
		key, err := dnsclient.KeySource{File: keyFile}.Load()
		if err != nil {
			return err
		}
		server := dnsclient.Server{Address: address, Key: key, Timeout: 5 * time.Second}
		for _, path := range paths {
			soa, isZone := soaOfOurZone(path)
			if !isZone {
				continue
			}
			if err := awaitSerial(ctx, server, soa); err != nil {
				return fmt.Errorf("%s does not serve %s with serial %d: %w", address, soa.Hdr.Name, soa.Serial, err)
			}
		}
		return nil
	}
}

// soaOfOurZone returns the SOA of a file, if that is one of the zones that hostsync writes.
func soaOfOurZone(path string) (*dns.SOA, bool) {
	f, err := os.Open(path)
	if err != nil {
		return nil, false
	}
	defer f.Close()
	first, _ := dns.NewZoneParser(f, "", path).Next()
	soa, isSOA := first.(*dns.SOA)
	return soa, isSOA
}

func awaitSerial(ctx context.Context, server dnsclient.Server, soa *dns.SOA) error {
	var fault error
	for {
		err := checkSerial(ctx, server, soa)
		if err == nil {
			return nil
		}
		if fault == nil || ctx.Err() == nil { // The error of a try that the deadline ended is of no use.
			fault = err
		}
		select {
		case <-ctx.Done():
			return fault
		case <-time.After(200 * time.Millisecond):
		}
	}
}

func checkSerial(ctx context.Context, server dnsclient.Server, want *dns.SOA) error {
	const advice = "see the server's log, and check that it may read the file"
	question := new(dns.Msg).SetQuestion(want.Hdr.Name, dns.TypeSOA).SetEdns0(dns.DefaultMsgSize, true)
	reply, err := server.Exchange(ctx, question)
	if err != nil {
		return dnsclient.WithAdvice(err, advice)
	}
	// A server that signs a zone raises its serial whenever it signs anew.
	isSigned := slices.ContainsFunc(reply.Answer, func(rr dns.RR) bool { return rr.Header().Rrtype == dns.TypeRRSIG })
	for _, rr := range reply.Answer {
		got, isSOA := rr.(*dns.SOA)
		if !isSOA || !reply.Authoritative {
			continue
		}
		if got.Serial == want.Serial || isSigned && isLaterSerial(got.Serial, want.Serial) {
			return nil
		}
		return fmt.Errorf("it gives serial %d; %s", got.Serial, advice)
	}
	return errors.New("it has no such zone; check that its config lists the zone")
}
