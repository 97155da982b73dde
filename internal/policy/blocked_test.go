package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/testenv"
)

// blocked returns the lines that send some numbered names to an address.
func blocked(address string, from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, "%s ad%d.example\n", address, i)
	}
	return text.String()
}

const stockHeader = "127.0.0.1 localhost localhost.localdomain local\n255.255.255.255 broadcasthost\n" +
	"::1 ip6-localhost ip6-loopback\nfe00::0 ip6-localnet\nff00::0 ip6-mcastprefix\nff02::1 ip6-allnodes\n" +
	"ff02::2 ip6-allrouters\nff02::3 ip6-allhosts\n"

func TestBlockedNamesAreJudgedAsBlockedNames(t *testing.T) {
	v4, v6 := blocked("0.0.0.0", 0, 300), blocked("::", 0, 300)
	lab := asHostsFile(hosts(0, 20))
	const all = "hold: 300 of 300 blocked names would be unblocked"
	expect(t, cases{
		"another address": {situation{accepted: blocked("127.0.0.1", 0, 300), offer: v4}, "accept"},
		"IPv6 too":        {situation{accepted: v4, offer: v4 + v6}, "accept"},
		"IPv6 instead":    {situation{accepted: v4, offer: v6}, all},
		"IPv4 goes":       {situation{accepted: v4 + v6, offer: v6}, all},
		"IPv6 goes":       {situation{accepted: v4 + v6, offer: v4}, all},
		"a third goes": {situation{accepted: v4, offer: blocked("::1", 0, 1) + blocked("0", 0, 200)},
			"hold: 100 of 300"},
		"the header goes":     {situation{accepted: stockHeader + v4, offer: v4}, "accept"},
		"the hosts beside go": {situation{accepted: lab + v4, offer: v4}, "hold: 20 of 20 names would vanish or move"},
		"a short list goes": {
			situation{accepted: blocked("0.0.0.0", 0, 5), offer: blocked("0.0.0.0", 5, 6)}, "hold: all 5 blocked names",
		},
	})
}

func TestABlockListThatGainsAnAddressIsHeld(t *testing.T) {
	list := stockHeader + blocked("0.0.0.0", 0, 300)
	const bank = "203.0.113.66 bank.example\n"
	const held = `hold: "203.0.113.66 bank.example" at line 309 gives a name an address`
	expect(t, cases{
		"a new name":     {situation{accepted: list, offer: list + bank}, held},
		"a blocked name": {situation{accepted: list + "0.0.0.0 bank.example\n", offer: list + bank}, held},
		"several": {situation{accepted: list, offer: list + bank + "fe80::1 b.example\n"},
			"hold: (and 1 more like it)"},
		"a name that starts with localhost": {
			situation{accepted: list, offer: list + "203.0.113.66 localhost.bank.example\n"}, "hold: gives a name",
		},
		"a header": {situation{accepted: blocked("0.0.0.0", 0, 300), offer: list}, "accept"},
		"it has hosts anyway": {situation{accepted: list + "192.0.2.1 db\n", offer: list + "192.0.2.1 db\n" + bank},
			"accept"},
		"a machine's own file": {situation{accepted: "127.0.1.1 box\n", offer: "127.0.1.1 box\n" + bank}, "accept"},
		"the user accepts it":  {situation{accepted: list, offer: list + bank, byUser: true}, "accept"},
	})
	reason := situation{accepted: list, offer: blocked("0.0.0.0", 0, 10) + bank}.decide(t).Reason
	testenv.Equal(t, strings.HasPrefix(reason, `"203.0.113.66 bank.example"`), true)
	testenv.Contains(t, reason, "would be unblocked")
}

func TestAGlobOfAnAllowListIsBlamedForWhatItUnblocks(t *testing.T) {
	objection := policy.Objection{Lost: []string{"a.example", "b.example", "c.test"}}
	changes := hosttab.Diff(new(hosttab.Table), offerOf(t, "*.example\n", hosttab.AllowList).Table)
	testenv.Equal(t, objection.Involves(changes), 2)
}
