package dnsupdate

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/dnsclient"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A lossyClient loses some of a real server's replies to updates.
type lossyClient struct {
	dnsclient.Server
	losesReply func() bool
}

func (c lossyClient) Exchange(ctx context.Context, m *dns.Msg) (*dns.Msg, error) {
	reply, err := c.Server.Exchange(ctx, m)
	if c.losesReply() {
		return nil, errLost
	}
	return reply, err
}

// TestRandomChangesOnRealServersThatLag is TestOurRecordsStayOursThroughLagAndLoss on real servers. A pass whose
// reply is lost does not wait for the server, so the next one meets an old copy of the zone.
func TestRandomChangesOnRealServersThatLag(t *testing.T) {
	testenv.Slow(t)
	key, err := dnsclient.ParseKey(testenv.BINDKey)
	testenv.Check(t, err)
	for _, kind := range testenv.LaggingKinds {
		t.Run(kind, func(t *testing.T) {
			address := testenv.Updatable(t, kind, origin).Address()
			random, lostReplies, isLossy := rand.New(rand.NewPCG(1, 8945)), 0, true
			client := lossyClient{
				Server:     dnsclient.Server{Address: address, Key: key, Timeout: time.Minute},
				losesReply: func() bool { return isLossy && random.IntN(5) == 0 },
			}
			server := Server{Client: client, Address: address, Timeout: time.Minute}
			inZone := func() []string {
				records, err := server.transfer(t.Context(), origin)
				testenv.Check(t, err)
				isServers := func(rr dns.RR) bool {
					return ownerOf(rr) == origin && !hasType(rr, dns.TypeMX, dns.TypeSRV)
				}
				return identities(slices.DeleteFunc(recordsIn(newSet(origin, records)), isServers))
			}
			theirs := fmt.Sprint(inZone())

			var owned Owned
			pass := func(records []dns.RR) error {
				change, err := server.Plan(t.Context(), Goal{Origins: []string{origin}, Records: records, Owned: owned})
				if err != nil {
					return err
				}
				return server.Apply(t.Context(), change, func(now Owned) error {
					owned = now
					return nil
				})
			}
			for range 25 {
				if err := pass(randomZone(t, random)); errors.Is(err, errLost) {
					lostReplies++
				} else if err != nil {
					t.Error(err)
				}
			}
			testenv.Equal(t, lostReplies > 3, true)

			isLossy = false
			testenv.Check(t, pass(nil))
			testenv.Equal(t, len(owned[origin]), 0)
			testenv.Eventually(t, "only the server's own records are left", func() bool {
				return fmt.Sprint(inZone()) == theirs
			})
		})
	}
}
