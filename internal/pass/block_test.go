package pass

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/testenv"
)

// ads returns some numbered names in a form such as "||%s^".
func ads(form string, from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, form+"\n", fmt.Sprintf("ad%d.example", i))
	}
	return text.String()
}

// A blockSite serves its own folder, and has one hosts file.
type blockSite struct {
	*site
	url string
}

func newBlockSite(t *testing.T) blockSite {
	t.Helper()
	s := &site{t: t, dir: testenv.Dir(t)}
	return blockSite{s, s.web()}
}

// want sets the config's lists. An @ in them stands for the site's URL.
func (s blockSite) want(lists string) {
	s.t.Helper()
	s.configure(strings.ReplaceAll(lists, "@", s.url+"/") + "\nsinks: {type: hosts, path: out/hosts}")
}

func (s blockSite) blocks(number int) bool {
	return strings.Contains(s.read("out/hosts"), fmt.Sprintf("0.0.0.0\tad%d.example\n", number))
}

func (s blockSite) countBlocked() int { return strings.Count(s.read("out/hosts"), "0.0.0.0\t") }

func (s blockSite) health() string {
	return new(health.Checker).Check(s.Config, s.state().LastPass).Status
}

func TestABlockListThatIsDownDoesNotStopTheOthersOnTheFirstPass(t *testing.T) {
	s := newBlockSite(t)
	s.want("block: [@a, @b]\nallow: [@ok, mine]")
	s.write("mine", "")
	r := s.sync("failed")
	testenv.Equal(t, r.Troubles[0].Meaning(), "nothing is written until it gives a table")
	_, err := os.Stat(s.path("out/hosts"))
	testenv.Equal(t, os.IsNotExist(err), true)

	s.write("b", ads("||%s^", 0, 20))
	r = s.sync("failed")
	testenv.Equal(t, r.Troubles[0].Meaning(), "it blocks nothing yet, and the other lists go on")
	testenv.Equal(t, r.Troubles[1].Meaning(), "it unblocks nothing yet, and the other lists go on")
	testenv.Equal(t, s.countBlocked(), 20)

	s.write("a", ads("%s", 10, 30))
	s.write("ok", "ad0.example\n")
	testenv.Equal(t, changelog.Summary(s.sync("changed").Changes.All()), "10 added, 1 removed")
	testenv.Equal(t, s.health(), "ok")
	s.sync("unchanged")
}

func TestABlockListIsHeldAndRolledBackAsAnyOther(t *testing.T) {
	s := newBlockSite(t)
	s.want("block: [@a, @b]\nallow: mine")
	s.write("a", ads("%s", 0, 100))
	s.write("b", ads("%s", 100, 1000))
	s.write("mine", "# nothing yet\n")
	s.sync("changed")

	s.write("a", ads("%s", 0, 5))
	hold := s.sync("held").FirstHold()
	testenv.Contains(t, hold.Headline(),
		"of block list "+s.url+"/a is held: 95 of 100 blocked names would be unblocked")
	s.write("mine", "ad500.example\n")
	s.sync("held")
	testenv.Equal(t, s.blocks(99) && !s.blocks(500), true)

	s.Accept = hold.Table
	s.sync("changed")
	s.Accept = ""
	s.write("mine", "ad500.example\nad501.example\n")
	s.sync("changed")
	testenv.Check(t, s.Rollback(t.Context(), "").Err())
	s.sync("unchanged")
	testenv.Equal(t, s.blocks(99) && !s.blocks(501), true)
	testenv.Equal(t, s.health(), "ok")
}

func TestAFetchedAllowListIsGuardedAndYourOwnIsNot(t *testing.T) {
	s := newBlockSite(t)
	s.want("block: [@a]\nallow: [@ok, mine]")
	s.write("a", ads("%s", 0, 1000))
	s.write("ok", ads("%s", 0, 20))
	s.write("mine", "")
	s.sync("changed")

	s.write("ok", ads("%s", 0, 1))
	testenv.Contains(t, s.sync("held").FirstHold().Reason, "19 of 20 allowed names would no longer be allowed")

	// The glob is to blame, and the block list's own small change goes on.
	s.write("ok", ads("%s", 0, 20)+"*.example\n")
	s.write("a", ads("%s", 0, 999))
	r := s.sync("held")
	testenv.Contains(t, r.FirstHold().Headline(), "of allow list", "in sink hosts, 980 of 980 blocked names")
	testenv.Equal(t, s.countBlocked(), 979)
	s.sync("held")

	s.write("ok", ads("%s", 0, 20))
	s.write("mine", "*.example\n")
	s.sync("changed")
	testenv.Equal(t, s.countBlocked(), 0)

	s.write("mine", "")
	s.write("other", "unrelated.example\n")
	s.want("block: [@a]\nallow: [@other, mine]")
	testenv.Contains(t, s.sync("held").FirstHold().Reason, "20 of 20 allowed names")
	testenv.Equal(t, s.countBlocked(), 979)
}

func TestAListMayChangeItsRole(t *testing.T) {
	s := newBlockSite(t)
	list := "127.0.0.1 localhost\n" + ads("127.0.0.1 %s", 0, 300)
	s.write("a", list)
	s.want("sources: [@a]")
	s.sync("changed")

	// Moving a list under block is the way out of the hold for a redirect.
	s.write("a", list+"203.0.113.66 bank.example\n")
	testenv.Contains(t, s.sync("held").FirstHold().Reason, `"203.0.113.66 bank.example" at line 302`)
	s.want("block: [@a]")
	testenv.Contains(t, fmt.Sprint(s.sync("changed").Findings), "bank.example", "it is left out")
	testenv.Equal(t, s.countBlocked() == 300 && !strings.Contains(s.read("out/hosts"), "bank"), true)
	testenv.Equal(t, s.health(), "ok")

	s.write("b", ads("%s", 0, 400))
	s.want("block: [@b]\nallow: [@a]")
	s.sync("changed")
	testenv.Equal(t, s.countBlocked(), 100)

	// While the list is down, the old lists stay as they were, and the failure says so.
	testenv.Check(t, os.Remove(s.path("a")))
	s.want("block: [@a]")
	testenv.Contains(t, s.sync("failed").Troubles[0].Meaning(), "it is to replace "+s.url+"/b, whose old names")
	testenv.Equal(t, s.countBlocked(), 100)
}

func TestATableThatWasRolledBackDoesNotReturnAsABlockList(t *testing.T) {
	s := newBlockSite(t)
	s.want("sources: [@a]")
	for _, count := range []int{20, 21} {
		s.write("a", ads("127.0.0.1 %s", 0, count))
		s.sync("changed")
	}
	testenv.Check(t, s.Rollback(t.Context(), "").Err())
	s.want("block: [@a]")
	testenv.Contains(t, s.sync("held").FirstHold().Reason, "rolled back before")
}

func TestAnAllowListReplacesOnlyAnAllowList(t *testing.T) {
	for _, c := range []struct {
		before, after, status string
		blocked               int
	}{
		{"block: [@a, @b]", "block: [@a]\nallow: mine", "changed", 49},
		{"block: [@a]\nallow: [@ok]", "block: [@a, @b]", "changed", 100},
		{"block: [@a]\nallow: mine", "block: [@a, @b, @typo]", "failed", 100},
		{"block: [@a]", "block: [@moved]\nallow: [@typo]", "failed", 50},
		{"block: [@a]", "block: [@moved]\nallow: [@ok]", "changed", 30},
	} {
		s := newBlockSite(t)
		s.write("a", ads("%s", 0, 50))
		s.write("moved", ads("||%s^", 0, 50))
		s.write("b", ads("%s", 50, 100))
		s.write("ok", ads("%s", 0, 20))
		s.write("mine", ads("%s", 0, 1))
		s.want(c.before)
		s.sync("changed")
		s.want(c.after)
		testenv.Equal(t, len(s.sync(c.status).Dropped), 1)
		testenv.Equal(t, s.countBlocked(), c.blocked)
	}
}

func TestHarmfulLinesAreHeld(t *testing.T) {
	s := newBlockSite(t)
	s.write("a", ads("0.0.0.0 %s", 0, 50))
	s.write("b", ads("%s", 0, 50))
	s.want("sources: [@a]\nblock: [@b]")
	s.sync("changed")

	s.write("moved", ads("0.0.0.0 %s", 0, 50)+"203.0.113.66 bank.example\n")
	s.want("sources: [@moved]\nblock: [@b]")
	testenv.Contains(t, s.sync("held").FirstHold().Reason, `"203.0.113.66 bank.example"`)

	s.write("b", ads("%s", 0, 50)+"||com^\n")
	s.want("sources: [@a]\nblock: [@b]")
	testenv.Contains(t, s.sync("held").FirstHold().Reason, `line 51 blocks "com"`)
}

func TestBlockAddressIsTheUsersOwnChange(t *testing.T) {
	s := newBlockSite(t)
	s.write("a", ads("0.0.0.0 %s", 0, 50))
	s.want("sources: [@a]")
	s.sync("changed")
	s.write("a", ads("0.0.0.0 %s", 0, 51))
	s.sync("changed")

	s.want("sources: [@a]\nblock_address: '::'")
	testenv.Equal(t, s.health(), "stale")
	testenv.Equal(t, changelog.Summary(s.sync("changed").Changes.All()), "51 changed")
	s.sync("unchanged")
	testenv.Equal(t, changelog.Summary(s.Rollback(t.Context(), "").Changes.All()), "1 removed")
	testenv.Equal(t, strings.Count(s.read("out/hosts"), "::\tad"), 50)
	testenv.Equal(t, s.countBlocked(), 0)
}

func TestARollbackTakesOutABlockListWhoseFirstHasGone(t *testing.T) {
	s := newBlockSite(t)
	for i, name := range []string{"a", "b", "c"} {
		s.write(name, ads("%s", 10*i, 10*i+10))
	}
	for _, lists := range []string{"[@a, @b]", "[@a, @b, @c]", "[@b, @c]"} {
		s.want("block: " + lists)
		s.sync("changed")
	}
	testenv.Check(t, s.Rollback(t.Context(), "").Err())
	testenv.Equal(t, s.blocks(10) && s.countBlocked() == 10, true)
}
