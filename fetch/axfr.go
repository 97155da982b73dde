package fetch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/dnsclient"
)

var axfrScheme = &scheme{port: "53", check: checkAXFRURL, get: getAXFR}

func checkAXFRURL(u *url.URL) error {
	_, isName := dns.IsDomainName(strings.Trim(u.Path, "/"))
	if !isName || u.User != nil || u.RawQuery != "" {
		return errors.New("write axfr://SERVER/ZONE or axfr://SERVER:PORT/ZONE, and give any key as key_file")
	}
	return nil
}

// getAXFR transfers a zone, and returns it as a zone file.
func getAXFR(ctx context.Context, a *attempt) (Result, error) {
	zone := dns.CanonicalName(strings.Trim(a.url.Path, "/"))
	server := dnsclient.Server{Address: a.hostPort(), Timeout: a.Timeout, Dial: a.dial}
	if a.TSIGKey != "" {
		var err error
		server.Key, err = dnsclient.ParseKey(a.TSIGKey)
		if err != nil {
			return Result{}, permanent(fmt.Errorf("key_file: %w", err))
		}
	}
	stamp, err := serialOf(ctx, server, zone)
	if err != nil || stamp == a.Stamp {
		return Result{Stamp: stamp, Unchanged: err == nil}, err
	}

	// The size limit holds both for what is received and for the text that is made of it.
	server.Dial = a.dialCounting
	var lines []string
	var size int64
	err = server.Transfer(ctx, zone, func(records []dns.RR) error {
		for _, rr := range records {
			lines = append(lines, rr.String()+"\n")
			size += int64(len(lines[len(lines)-1]))
		}
		if size > a.MaxSize {
			return a.errTooBig()
		}
		return nil
	})
	if dnsclient.IsForbidden(err) {
		return Result{}, permanent(fmt.Errorf("the server does not allow the transfer (%w); "+
			"let this machine or the key_file's key transfer the zone", err))
	}
	if err != nil {
		return Result{}, errorAtStep("transferring the zone", err)
	}
	// Servers send the records in any order. Sorted, the same zone is the same table.
	lines = lines[:len(lines)-1]
	slices.Sort(lines[1:])
	return Result{Data: []byte(strings.Join(lines, "")), Stamp: stamp}, nil
}

// dialCounting opens a connection from which no more than the size limit can be read.
func (a *attempt) dialCounting(ctx context.Context, address string) (net.Conn, error) {
	conn, err := a.dial(ctx, address)
	if err != nil {
		return nil, err
	}
	return countingConn{conn, &countingReader{r: conn, attempt: a, total: unknownSize}}, nil
}

type countingConn struct {
	net.Conn
	reader *countingReader
}

func (c countingConn) Read(p []byte) (int, error) { return c.reader.Read(p) }

// serialOf returns a zone's serial. This query also shows a wrong key more plainly than a transfer does.
func serialOf(ctx context.Context, server dnsclient.Server, zone string) (string, error) {
	reply, err := server.Exchange(ctx, new(dns.Msg).SetQuestion(zone, dns.TypeSOA))
	err = dnsclient.WithAdvice(err, "check the zone's name, and the key")
	// A server refuses a query for a zone that it does not have. A wrong key gets another answer.
	if err != nil && reply != nil && (reply.Rcode == dns.RcodeRefused || reply.Rcode == dns.RcodeNameError) {
		return "", notFound(err)
	}
	if err != nil && reply != nil && reply.Rcode != dns.RcodeServerFailure {
		return "", permanent(err)
	}
	if err != nil {
		return "", errorAtStep("asking for the serial", err)
	}
	for _, rr := range reply.Answer {
		if soa, ok := rr.(*dns.SOA); ok && reply.Authoritative && dns.CanonicalName(soa.Hdr.Name) == zone {
			return fmt.Sprint(soa.Serial), nil
		}
	}
	return "", notFound(errors.New("the server has no zone of that name; check the URL"))
}
