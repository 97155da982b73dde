package policy_test

import (
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/testenv"
)

var (
	hosts   = testenv.Hosts
	sources = []string{"first", "fallback"}
	now     = time.Unix(1_000_000, 0)
)

// offerOf returns a table's text as an offer of the first source.
func offerOf(t *testing.T, text string, format hosttab.Format) policy.Offer {
	t.Helper()
	table, report, err := hosttab.Parse([]byte(text), hosttab.Options{Format: format})
	testenv.Check(t, err)
	edition := policy.Edition{
		ID: state.ID([]byte(text)), Format: report.Format, Version: table.Version,
		Fingerprint: policy.FingerprintOf(table),
	}
	return policy.Offer{Edition: edition, Table: table, Report: report}
}

func signedAt(seconds int64) signature.Mark {
	if seconds == 0 {
		return signature.Mark{}
	}
	return signature.Mark{Key: "key", Time: time.Unix(seconds, 0)}
}

// A situation describes a case by the texts of its tables.
type situation struct {
	offer, accepted, setAside string
	replaced                  []string
	fromFallback, byUser      bool
	// adjust changes the case in any other way.
	adjust func(*policy.Case)
}

func (s situation) decide(t *testing.T) policy.Decision {
	t.Helper()
	c := policy.Case{Offer: offerOf(t, s.offer, ""), Limits: policy.Default, Sources: sources, Now: now}
	if s.fromFallback {
		c.Offer.Source = 1
	}
	if s.byUser {
		c.Accept = c.Offer.ID
	}
	if s.accepted != "" {
		accepted := offerOf(t, s.accepted, "")
		c.History = policy.History{
			Accepted: accepted.Edition, AcceptedSource: "first",
			ToOffer: new(delta.Of(accepted.Table,
				c.Offer.Table)), AcceptedMachines: policy.CountMachines(accepted.Table),
		}
		c.Offer.Changes = hosttab.Diff(accepted.Table, c.Offer.Table)
	}
	for _, text := range s.replaced {
		c.History.Replaced = append(c.History.Replaced, offerOf(t, text, "").Edition)
	}
	if s.setAside != "" {
		c.History.SetAside = []policy.Edition{offerOf(t, s.setAside, "").Edition}
		c.History.Replaced = append(c.History.Replaced, c.History.SetAside...)
	}
	if s.adjust != nil {
		s.adjust(&c)
	}
	return policy.Decide(c)
}

// expect checks the verdict and a part of the reason, written as "hold: 31 of".
func expect(t *testing.T, all cases) {
	t.Helper()
	for name, c := range all {
		t.Run(name, func(t *testing.T) {
			d := c.decide(t)
			verdict, reason, _ := strings.Cut(c.want, ": ")
			testenv.Equal(t, string(d.Verdict), verdict)
			testenv.Contains(t, d.Reason, reason)
			testenv.Equal(t, d.Reason == "", reason == "")
		})
	}
}

type cases map[string]struct {
	situation
	want string
}

func limits(l policy.Limits) func(*policy.Case) { return func(c *policy.Case) { c.Limits = l } }

func loseStoredCopy(c *policy.Case) { c.History.ToOffer = nil }

func crlf(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

func version(n int, text string) string { return fmt.Sprintf("; Version number %d\n%s", n, text) }

func moved(text string) string { return strings.ReplaceAll(text, "198.18.", "198.19.") }

func damage(n int) string { return strings.Repeat("HOST : 192.0.2 : BAD :\n", n) }

func asHostsFile(text string) string {
	return regexp.MustCompile(`(?m)^HOST : (\S+) : (\S+) .*`).ReplaceAllString(text, "$1 $2")
}

// onlyWithSuffix returns the entries whose official name has a suffix, as a filter would.
func onlyWithSuffix(t *hosttab.Table, suffix string) *hosttab.Table {
	lacksSuffix := func(e hosttab.Entry) bool { return !strings.HasSuffix(strings.ToUpper(e.Name()), suffix) }
	return &hosttab.Table{Entries: slices.DeleteFunc(slices.Clone(t.Entries), lacksSuffix)}
}

// outputs yields one output with the whole table, and one with example.org.
func outputs(before, after *hosttab.Table) iter.Seq[policy.Output] {
	output := func(name string, before, after *hosttab.Table) policy.Output {
		return policy.Output{Name: name, Delta: delta.Of(before, after)}
	}
	return slices.Values([]policy.Output{
		output("all", before, after),
		output("org", onlyWithSuffix(before, ".ORG"), onlyWithSuffix(after, ".ORG")),
	})
}

func inExampleNet(text string) string { return strings.ReplaceAll(text, ".ORG", ".NET") }

func TestLossIsHeld(t *testing.T) {
	none := policy.Limits{MaxLoss: 0, MaxDamage: 5}
	twoAllowed := policy.Limits{MaxLoss: 0, AllowLoss: new(2)}
	chaos := strings.ReplaceAll(hosts(0, 20), "HOST : ", "HOST : CHAOS 1, ")
	onlyChaos := regexp.MustCompile(`, 198\S+`).ReplaceAllString(chaos, "")
	expect(t, cases{
		"the first table":    {situation{offer: hosts(0, 5)}, "accept"},
		"the accepted table": {situation{accepted: hosts(0, 5), offer: hosts(0, 5)}, "keep"},
		"30% lost":           {situation{accepted: hosts(0, 100), offer: hosts(30, 100)}, "accept"},
		"31% lost": {
			situation{accepted: hosts(0, 100), offer: hosts(31, 200)},
			"hold: 31 of 100 names would vanish or move (31%; max_loss is 30%)",
		},
		"31% lost and accepted": {situation{accepted: hosts(0, 100), offer: hosts(31, 100), byUser: true}, "accept"},
		"31% moved": {
			situation{accepted: hosts(0, 100), offer: moved(hosts(0, 31)) + hosts(31, 100)}, "hold: 31 of",
		},
		"one address stays": {
			situation{accepted: hosts(0, 50) + moved(hosts(0, 50)), offer: moved(hosts(0, 50))}, "accept",
		},
		"names in two entries count once": {
			situation{accepted: hosts(0, 50) + moved(hosts(0, 50)), offer: hosts(20, 50)}, "hold: 20 of 50 names",
		},
		"nicknames go": {
			situation{
				accepted: regexp.MustCompile(`(H\d+)\S+`).ReplaceAllString(hosts(0, 20), "$0,$1"),
				offer:    hosts(0, 20),
			},
			"hold: 20 of 40 names",
		},
		"hosts become nets": {
			situation{accepted: hosts(0, 20), offer: strings.ReplaceAll(hosts(0, 20), "HOST", "NET")}, "hold: 20 of",
		},
		"IP addresses go": {situation{accepted: chaos, offer: onlyChaos}, "hold: 20 of 20"},
		"other addresses stay": {
			situation{accepted: onlyChaos, offer: strings.ReplaceAll(onlyChaos, "VAX", "PDP")}, "accept",
		},
		"other addresses move": {
			situation{accepted: onlyChaos, offer: strings.ReplaceAll(onlyChaos, "OS 1", "OS 2")}, "hold: 20 of",
		},

		"ten of eleven":    {situation{accepted: hosts(0, 11), offer: hosts(10, 11)}, "accept"},
		"eleven of twelve": {situation{accepted: hosts(0, 12), offer: hosts(11, 12)}, "hold: 11 of 12"},
		"ten of eleven, at 0%": {
			situation{accepted: hosts(0, 11), offer: hosts(10, 11), adjust: limits(none)}, "hold: 10 of 11",
		},
		"one, at 0%": {
			situation{accepted: hosts(0, 11), offer: hosts(1, 11), adjust: limits(none)}, "hold: 1 of 11",
		},
		"none, at 0%": {
			situation{accepted: hosts(0, 11), offer: hosts(0, 12), adjust: limits(none)}, "accept",
		},
		"two, with two allowed": {
			situation{accepted: hosts(0, 11), offer: hosts(2, 11), adjust: limits(twoAllowed)}, "accept",
		},
		"more than are allowed": {
			situation{accepted: hosts(0, 11), offer: hosts(3, 11), adjust: limits(twoAllowed)}, "hold: 3 of",
		},
		"all, with the limit off": {
			situation{accepted: hosts(0, 50), offer: hosts(50, 51), adjust: limits(policy.Limits{MaxLoss: 100})},
			"accept",
		},

		"hosts are counted if the stored copy is damaged": {
			situation{accepted: hosts(0, 100), offer: hosts(0, 69), adjust: loseStoredCopy},
			"hold: 31 of 100 entries",
		},
		"and may be enough": {
			situation{accepted: hosts(0, 100), offer: hosts(0, 70), adjust: loseStoredCopy}, "accept",
		},
		"the same bytes in another format": {
			situation{accepted: hosts(0, 100) + "192.0.2.1 stray\n", offer: hosts(0, 1), adjust: func(c *policy.Case) {
				c.Offer = offerOf(t, hosts(0, 100)+"192.0.2.1 stray\n", hosttab.HostsFile)
				c.History.ToOffer = new(delta.Of(c.History.ToOffer.Earlier(), c.Offer.Table))
				c.Offer.Changes = c.History.ToOffer.Changes
			}},
			"hold: 100 of 100 names",
		},
	})
}

func TestATableThatSharesNoNameIsHeld(t *testing.T) {
	const errorPage, stock = "203.0.113.9 is not allowed here\n", "127.0.0.1 localhost\n"
	five := asHostsFile(hosts(0, 5))
	expect(t, cases{
		"ten names":      {situation{accepted: hosts(0, 10), offer: errorPage}, "hold: all 10 names would vanish"},
		"five names":     {situation{accepted: five, offer: errorPage}, "hold: all 5 names"},
		"four names":     {situation{accepted: hosts(0, 4), offer: errorPage}, "accept"},
		"one name stays": {situation{accepted: hosts(0, 10), offer: hosts(9, 11)}, "accept"},
		"all names move": {situation{accepted: hosts(0, 10), offer: moved(hosts(0, 10))}, "accept"},
		"a nickname stays": {
			situation{accepted: five, offer: "192.0.2.1 other h4.example.org\n"}, "accept",
		},
		"only localhost stays": {situation{accepted: stock + five, offer: stock + errorPage}, "hold: all 5 names"},
		"with allow_loss": {
			situation{accepted: five, offer: errorPage, adjust: limits(policy.Limits{MaxLoss: 30, AllowLoss: new(10)})},
			"accept",
		},
		"with no limit": {
			situation{accepted: five, offer: errorPage, adjust: limits(policy.Limits{MaxLoss: 100})}, "accept",
		},
	})
}

func TestAHoldNamesWhatWouldBeLost(t *testing.T) {
	d := situation{accepted: hosts(0, 3), offer: hosts(2, 3), adjust: limits(policy.Limits{})}.decide(t)
	testenv.Equal(t, fmt.Sprint(d.Lost), "[H0.EXAMPLE.ORG H1.EXAMPLE.ORG]")
}

func TestGrowthAndDamageAreHeld(t *testing.T) {
	double := limits(policy.Limits{MaxLoss: 30, MaxGrowth: new(policy.Percent(100))})
	strict := func(c *policy.Case) { c.Strict = true }
	expect(t, cases{
		"growth has no limit by default": {situation{accepted: hosts(0, 1), offer: hosts(0, 500)}, "accept"},
		"growth up to the limit": {
			situation{accepted: hosts(0, 20), offer: hosts(0, 40), adjust: double}, "accept",
		},
		"growth over the limit": {
			situation{accepted: hosts(0, 20), offer: hosts(0, 41), adjust: double},
			"hold: it would grow from 20 to 41 names (105%; max_growth is 100%)",
		},
		"growth from a damaged copy": {
			situation{
				accepted: hosts(0, 20),
				offer:    hosts(0, 41),
				adjust:   func(c *policy.Case) { double(c); loseStoredCopy(c) },
			},
			"hold: from 20 to 41 entries",
		},
		"the first table does not grow": {situation{offer: hosts(0, 500), adjust: double}, "accept"},

		"5% unreadable":   {situation{offer: hosts(0, 380) + damage(20)}, "accept"},
		"more unreadable": {situation{offer: hosts(0, 380) + damage(21)}, "hold: 21 of 401 entries are unreadable"},
		"ten unreadable":  {situation{offer: hosts(0, 2) + damage(10)}, "accept"},
		"one, at 0%": {
			situation{offer: hosts(0, 2) + damage(1), adjust: limits(policy.Limits{})}, "hold: 1 of 3 entries",
		},
		"loss and damage": {
			situation{accepted: hosts(0, 20), offer: hosts(0, 1) + damage(19)}, "hold: is 30%); 19 of 20 entries",
		},

		"strict refuses an error": {
			situation{offer: hosts(0, 2) + damage(1), adjust: strict}, "refuse: strict is set: line 3",
		},
		"even with --accept": {
			situation{offer: hosts(0, 2) + damage(1), byUser: true, adjust: strict}, "refuse: strict",
		},
		"strict lets a warning pass": {situation{offer: "HOST : 192.0.2.1 : A_B :\n", adjust: strict}, "accept"},
	})
}

func TestAFallbackNeverBringsBackAnOldTable(t *testing.T) {
	one, two, three := hosts(0, 21), hosts(0, 22), hosts(0, 23)
	const domain = "DOMAIN : 192.0.2.53 : EXAMPLE.ORG :\n"
	const stock = "127.0.0.1 localhost local\n::1 ip6-localhost ip6-loopback\n255.255.255.255 broadcasthost\n"
	fallback := func(s situation) situation {
		s.fromFallback = true
		return s
	}
	expect(t, cases{
		"a new table":                 {fallback(situation{accepted: one, offer: two}), "accept"},
		"a new table that loses much": {fallback(situation{accepted: one, offer: hosts(0, 2)}), "hold: 19 of 21"},
		"new details only": {
			fallback(situation{
				replaced: []string{one + domain},
				accepted: one,
				offer:    strings.ReplaceAll(one, "VAX", "PDP"),
			}), "accept",
		},
		"the accepted table, with CRLF":  {fallback(situation{accepted: one, offer: crlf(one)}), "keep"},
		"the accepted table, as hosts":   {fallback(situation{accepted: one, offer: asHostsFile(one)}), "keep"},
		"the first source's CRLF is new": {situation{accepted: one, offer: crlf(one)}, "accept"},
		"a spelling that stands in for a damaged copy": {
			fallback(situation{
				replaced: []string{one},
				accepted: "; again\n" + one,
				offer:    crlf(one),
				adjust:   loseStoredCopy,
			}), "accept",
		},

		"a replaced table": {
			fallback(situation{replaced: []string{one}, accepted: two, offer: one}), "refuse: behind: its table",
		},
		"with CRLF": {
			fallback(situation{replaced: []string{one}, accepted: two, offer: crlf(one)}),
			"refuse: behind: it has the entries",
		},
		"as hosts": {
			fallback(situation{replaced: []string{one}, accepted: two, offer: asHostsFile(one)}), "refuse: behind",
		},
		"without its DOMAIN entries": {
			fallback(situation{replaced: []string{domain + one}, accepted: two, offer: one}), "refuse: behind",
		},
		"that differed in details": {
			fallback(situation{replaced: []string{domain + one}, accepted: one, offer: crlf(domain + one)}),
			"refuse: behind",
		},
		"with --accept": {
			fallback(situation{replaced: []string{one}, accepted: two, offer: one, byUser: true}), "accept",
		},
		"the first source goes back": {situation{replaced: []string{one}, accepted: two, offer: one}, "accept"},

		"a lower version": {
			fallback(situation{accepted: version(7, two), offer: version(6, one)}),
			"refuse: version 6, and the accepted table is version 7",
		},
		"the same version":  {fallback(situation{accepted: version(7, two), offer: version(7, one)}), "accept"},
		"no version at all": {fallback(situation{accepted: version(7, two), offer: one}), "accept"},
		"a higher version that was withdrawn": {
			fallback(situation{
				replaced: []string{version(7, two)},
				accepted: version(6, one),
				offer:    crlf(version(7, two)),
			}), "refuse: behind",
		},

		"the table that is set aside": {situation{accepted: one, setAside: three, offer: three}, "keep"},
		"the same, with CRLF":         {situation{accepted: one, setAside: three, offer: crlf(three)}, "keep"},
		"the same, from the fallback": {
			fallback(situation{accepted: one, setAside: three, offer: crlf(three)}), "keep",
		},
		"the same, with --accept": {
			situation{accepted: one, setAside: three, offer: three, byUser: true}, "accept",
		},
		"a table between two rollbacks": {
			fallback(situation{replaced: []string{two}, accepted: one, setAside: three, offer: crlf(two)}),
			"refuse: behind",
		},
		"an unseen version between them": {
			fallback(situation{accepted: version(1, one), setAside: version(3, three), offer: version(2, two)}),
			"refuse: the table that was rolled back is version 3",
		},

		"an unrelated list": {
			fallback(situation{accepted: hosts(0, 4), offer: hosts(10, 15)}),
			"refuse: not a mirror of the accepted table: it has 0 of that table's 4 names; " +
				"sources are mirrors of one table, so list a second table under overlays",
		},
		"that shares the stock names": {
			fallback(situation{accepted: stock + "192.0.2.1 a\n", offer: stock + "192.0.2.2 b\n"}),
			"refuse: not a mirror",
		},
		"that shares less than half": {
			fallback(situation{accepted: hosts(0, 4), offer: hosts(3, 15)}), "refuse: it has 1 of",
		},
		"a mirror that shares half": {
			fallback(situation{accepted: hosts(0, 4), offer: strings.ToLower(hosts(2, 15))}), "accept",
		},
		"the list that was accepted from that fallback changes": {
			fallback(situation{
				accepted: hosts(0, 4),
				offer:    hosts(10, 15),
				adjust:   func(c *policy.Case) { c.History.AcceptedSource = "fallback" },
			}),
			"accept",
		},
		"the accepted bytes, which this fallback reads in another format": {
			fallback(situation{
				accepted: one + "192.0.2.1 stray\n",
				offer:    "192.0.2.1 stray\n",
				adjust:   func(c *policy.Case) { c.Offer.ID = c.History.Accepted.ID },
			}),
			"keep",
		},
	})
}

func TestWhatEndsAHoldAndARollback(t *testing.T) {
	one, two, three := hosts(0, 21), hosts(0, 22), hosts(0, 23)
	for name, c := range map[string]struct {
		situation
		heldSource             string
		endsHold, endsRollback bool
	}{
		"the first source goes back too":     {situation{offer: one}, "first", true, true},
		"it publishes another":               {situation{offer: three}, "first", true, true},
		"it serves what is set aside":        {situation{offer: two}, "fallback", true, false},
		"its table is held":                  {situation{offer: hosts(0, 1)}, "first", false, false},
		"a fallback has the accepted table":  {situation{offer: one, fromFallback: true}, "first", false, false},
		"and the held table was its own":     {situation{offer: one, fromFallback: true}, "fallback", true, false},
		"or came from a source that is gone": {situation{offer: one, fromFallback: true}, "gone", true, false},
		"a fallback has a new table":         {situation{offer: three, fromFallback: true}, "first", true, false},
		"the user accepts a fallback's table": {
			situation{offer: three, fromFallback: true, byUser: true}, "first", true, false,
		},
		"the user undoes the rollback": {situation{offer: two, fromFallback: true, byUser: true}, "first", true, true},
	} {
		t.Run(name, func(t *testing.T) {
			c.accepted, c.setAside = one, two
			c.adjust = func(pc *policy.Case) { pc.History.HeldSource = c.heldSource }
			d := c.decide(t)
			testenv.Equal(t, d.EndsHold, c.endsHold)
			testenv.Equal(t, len(d.SetAside) == 0, c.endsRollback)
		})
	}
}

func TestSignaturesOnlyGetNewer(t *testing.T) {
	old, accepted, fresh := hosts(0, 1), hosts(0, 2), hosts(0, 3)
	untimed, otherKey := signature.Mark{Key: "key"}, signature.Mark{Key: "other", Time: time.Unix(5, 0)}
	future := signedAt(now.Unix() + 1)
	for name, c := range map[string]struct {
		offer                  string
		signed, stored, newest signature.Mark
		byUser                 bool

		want       string
		wantNewest signature.Mark
		wantStored bool
	}{
		"a newer one": {
			fresh, signedAt(30), signedAt(0), signedAt(20), false, "accept", signedAt(30), true,
		},
		"one of the same second": {
			fresh, signedAt(20), signedAt(0), signedAt(20), false, "accept", signedAt(20), true,
		},
		"an older one": {
			fresh, signedAt(19), signedAt(0), signedAt(20), false, "refuse: is older", signedAt(20), false,
		},
		"one with no time": {
			fresh, untimed, signedAt(0), signedAt(20), false, "refuse: has no time", signedAt(20), false,
		},
		"none ever had a time": {fresh, untimed, signedAt(0), untimed, false, "accept", untimed, true},
		"a new key":            {fresh, otherKey, signedAt(0), signedAt(20), false, "accept", otherKey, true},
		"the key was removed": {
			fresh, signedAt(0), signedAt(0), signedAt(20), false, "accept", signedAt(20), false,
		},
		"a replay": {
			old, signedAt(20), signedAt(20), signedAt(20), false, "refuse: no newer", signedAt(20), false,
		},
		"an old table signed anew": {
			old, signedAt(21), signedAt(10), signedAt(20), false, "accept", signedAt(21), true,
		},

		"the accepted table signed anew": {
			accepted, signedAt(30), signedAt(20), signedAt(20), false, "keep", signedAt(30), true,
		},
		"its older signature": {
			accepted, signedAt(10), signedAt(20), signedAt(20), false, "keep", signedAt(20), false,
		},
		"--accept of an older one": {
			fresh, signedAt(10), signedAt(0), signedAt(20), true, "accept", signedAt(20), true,
		},
		"--accept, with a newer one stored": {
			old, signedAt(10), signedAt(15), signedAt(20), true, "accept", signedAt(20), false,
		},
		"--accept after a clock that was fast": {
			fresh, signedAt(10), signedAt(0), future, true, "accept", signedAt(10), true,
		},
		"no --accept after it": {accepted, signedAt(10), future, future, false, "keep", future, false},
	} {
		t.Run(name, func(t *testing.T) {
			d := situation{replaced: []string{old}, accepted: accepted, offer: c.offer, byUser: c.byUser,
				adjust: func(pc *policy.Case) {
					pc.Offer.Signed, pc.Offer.StoredSigned, pc.History.Signed = c.signed, c.stored, c.newest
				}}.decide(t)
			verdict, reason, _ := strings.Cut(c.want, ": ")
			testenv.Equal(t, string(d.Verdict), verdict)
			testenv.Contains(t, d.Reason, reason)
			testenv.Equal(t, d.Signed, c.wantNewest)
			testenv.Equal(t, d.StoresSignature, c.wantStored)
		})
	}
}

func TestAFingerprintIgnoresSpellingAndNothingElse(t *testing.T) {
	const table = "NET : 192.0.2.0 : LAB :\nHOST : 192.0.2.1, 192.0.2.2 : A,B,C : VAX : UNIX : TCP/FTP,ICMP :\n"
	fingerprint := func(text string) policy.Fingerprint { return offerOf(t, text, "").Fingerprint }
	// States hold this value, so it must be the same in every release.
	testenv.Equal(t, fingerprint(table), policy.Fingerprint{Entries: "6b000847ca62424d", Addresses: "7deec8e8f2994df2"})

	respelled := "; hello\r\nhost:192.0.2.2,192.0.2.1:a,c,b:vax:unix:icmp,tcp/ftp:\r\nnet:192.0.2.0:lab:\r\n"
	testenv.Equal(t, fingerprint(respelled), fingerprint(table))
	repeated := table + "GATEWAY : 192.0.2.1 : A,LOCALHOST :\n"
	testenv.Equal(t, fingerprint(repeated).Addresses, fingerprint(table).Addresses)
	testenv.Equal(t, fingerprint("NET : 192.0.2.0 : LAB :\n").Addresses, "")

	for _, edit := range [][2]string{
		{"HOST", "GATEWAY"}, {"A,B", "B,A"}, {",C", ",D"}, {"2.2 ", "2.3 "}, {"VAX", "PDP"},
		{"UNIX", "VMS"}, {",ICMP", ""},
	} {
		if fingerprint(strings.Replace(table, edit[0], edit[1], 1)).Entries == fingerprint(table).Entries {
			t.Errorf("changing %q to %q leaves the fingerprint the same", edit[0], edit[1])
		}
	}
}

func TestSharesAreReadWithTheirSign(t *testing.T) {
	var share policy.Share
	for text, want := range map[string]policy.Share{"12.5%": 12.5, "0": 0, "100 %": 100} {
		testenv.Check(t, share.UnmarshalText([]byte(text)))
		testenv.Equal(t, share, want)
	}
	for _, text := range []string{"0.3", "-1%", "NaN%", "Inf%", "%"} {
		testenv.Fails(t, share.UnmarshalText([]byte(text)), "write it like 30%")
	}
	testenv.Fails(t, share.UnmarshalText([]byte("101%")), "write 100%")
	var growth policy.Percent
	testenv.Check(t, growth.UnmarshalText([]byte("250%")))
	testenv.Equal(t, growth, 250)
}

func TestAnEditionOfUnknownFormatIsThatOfAnyFormat(t *testing.T) {
	unknown, hosts, sheet := policy.Edition{ID: "a"}, policy.Edition{ID: "a", Format: hosttab.HostsFile},
		policy.Edition{ID: "a", Format: hosttab.CSV}
	testenv.Equal(t, fmt.Sprint(unknown.Is(hosts), hosts.Is(unknown), hosts.Is(hosts), hosts.Is(sheet)),
		"true true true false")
}
