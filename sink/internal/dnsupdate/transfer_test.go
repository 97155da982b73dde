package dnsupdate

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// An endlessServer never finishes a transfer.
type endlessServer struct{ Client }

func (endlessServer) Transfer(ctx context.Context, _ string, _ func([]dns.RR) error) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestATransferThatNeverEndsIsExplained(t *testing.T) {
	server := Server{Client: endlessServer{}, Address: "the server", Timeout: time.Millisecond}
	_, err := server.transfer(t.Context(), "example.org.")
	testenv.Fails(t, err, "the transfer took longer than 20ms", "raise timeout")

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = server.transfer(cancelled, "example.org.")
	testenv.Equal(t, errors.Is(err, context.Canceled), true)
}
