package pass

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/internal/testenv"
)

var hosts = testenv.Hosts

// A lab is a site whose lists are on a web server, and whose one sink is a hosts file.
type lab struct {
	*site
	url  string
	top  string // more lines for the config
	keys string // more keys for each list
}

func newLab(t *testing.T) *lab {
	t.Helper()
	s := &site{t: t, dir: testenv.DirInMemory(t)}
	return &lab{site: s, url: s.web()}
}

// use asks for some lists. A name in upper case is a URL, and any other is a local file. The
// first may be several names with + between them, which are the sources of one list.
func (l *lab) use(names ...string) {
	l.t.Helper()
	source := func(name, keys string) string {
		if name[0] <= 'Z' {
			name = l.url + "/" + name
		}
		return "{url: '" + name + "'" + keys + "}"
	}
	var sources, overlays []string
	for name := range strings.SplitSeq(names[0], "+") {
		sources = append(sources, source(name, ""))
	}
	for _, name := range names[1:] {
		overlays = append(overlays, source(name, l.keys))
	}
	l.configure(l.top + "sources: [" + strings.Join(sources, ", ") + "]\n" +
		"overlays: [" + strings.Join(overlays, ", ") + "]\nsinks: {type: hosts, path: out/hosts}")
}

// expect does a pass with some lists, which must end with a status and leave that many names.
func (l *lab) expect(lists, status string, names int) *Result {
	l.t.Helper()
	l.use(strings.Fields(lists)...)
	r := l.sync(status)
	testenv.Equal(l.t, len(testenv.Pairs(l.read("out/hosts"))), names)
	return r
}

func (l *lab) accept(table, lists, status string, names int) *Result {
	l.t.Helper()
	l.Accept = id(table)
	defer func() { l.Accept = "" }()
	return l.expect(lists, status, names)
}

func (s *site) status() *health.Status { return new(health.Checker).Check(s.Config, time.Now()) }

func (s *site) rollBack(id string) *Result {
	s.t.Helper()
	r := s.Rollback(s.t.Context(), id)
	testenv.Check(s.t, r.Err())
	return r
}

func TestNoChangeOfListsEndsAHold(t *testing.T) {
	for _, detour := range []string{"TYPO A", "TYPO", "A TYPO", "B A", "A A", "A?token=2", "B A?token=2"} {
		t.Run(detour, func(t *testing.T) {
			l := newLab(t)
			l.write("A", hosts(0, 100))
			l.write("B", hosts(1000, 1002))
			l.expect("A", "changed", 100)
			l.write("A", hosts(0, 4)+hosts(500, 501))
			l.write("A?token=2", l.read("A"))
			held := l.expect("A", "held", 100).FirstHold()

			l.use(strings.Fields(detour)...)
			l.Sync(t.Context())
			testenv.Equal(t, l.hasHost(99) && !l.hasHost(500), true)
			again := l.expect("A", "held", 100).FirstHold()
			testenv.Equal(t, again.Table+again.TableSince.String(), held.Table+held.TableSince.String())
		})
	}
}

func TestListsThatWereMistakenForMirrorsComeApartAgain(t *testing.T) {
	for _, c := range []struct {
		start, mistake string
		names          int
	}{
		{"A B", "B+A", 200},
		{"A B", "A+B", 200},
		{"A", "A+B", 200},
		{"A", "B+A", 100}, // B's table has been held in place of A's, so it waits for --accept too.
	} {
		t.Run(c.start+", "+c.mistake, func(t *testing.T) {
			l := newLab(t)
			l.write("A", hosts(0, 100))
			l.write("B", hosts(1000, 1100))
			l.use(strings.Fields(c.start)...)
			l.sync("changed")
			l.write("A", hosts(0, 4)+hosts(500, 501))
			l.sync("held")

			l.use(c.mistake)
			l.Sync(t.Context())
			for range 2 {
				testenv.Equal(t, l.expect("A B", "held", c.names).FirstHold().Table, id(l.read("A")))
				testenv.Equal(t, l.hasHost(99) && !l.hasHost(500), true)
			}
		})
	}
}

func TestACopyOfAHeldTableStaysHeldWhenTheOriginalIsCorrected(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 100))
	l.expect("A", "changed", 100)
	l.write("A", hosts(500, 505))
	l.write("M", l.read("A"))
	l.expect("A", "held", 100)
	l.expect("A M", "held", 100)
	l.write("A", hosts(0, 101))
	for range 2 {
		l.expect("A M", "held", 101)
	}
	l.write("M", hosts(0, 102))
	l.expect("A M", "changed", 102)
}

func TestMovingAFileToTheOverlaysEndsNeitherItsHoldNorItsRollback(t *testing.T) {
	l := newLab(t)
	l.write("b", hosts(1000, 1002))
	for _, size := range []int{100, 101} {
		l.write("a", hosts(0, size))
		l.expect("a", "changed", size)
	}
	l.rollBack("")
	l.expect("b a", "changed", 102)
	l.write("a", hosts(0, 5))
	l.expect("a", "held", 100)
	l.expect("b a", "held", 102)

	// Once the hold has ended, it is the user's own file.
	l.accept(hosts(0, 5), "b a", "changed", 7)
	l.write("a", "")
	l.expect("b a", "changed", 2)
	l.expect("a", "failed", 2) // But a main table cannot be empty.
}

func TestListsThatAreBeingReplacedKeepAllTheyHave(t *testing.T) {
	for newcomer, status := range map[string]string{"TYPO": "failed", "C": "held"} {
		l := newLab(t)
		l.write("A", hosts(0, 100))
		l.write("C", hosts(2000, 2100))
		for _, size := range []int{20, 21} {
			l.write("B", hosts(1000, 1000+size))
			l.expect("A B", "changed", 100+size)
		}
		before := l.read("out/hosts")

		r := l.expect(newcomer, status, 121)
		for _, said := range []string{r.Troubles[0].Line(l.Config), fmt.Sprint(l.status().Problems)} {
			testenv.Contains(t, said, "it is to replace "+l.url+"/A and "+l.url+"/B", "to go back: ")
		}
		l.expect("A B", "unchanged", 121)
		testenv.Equal(t, l.read("out/hosts")+l.status().Status, before+"ok")
		l.rollBack("")
		testenv.Equal(t, l.hasHost(1020), false)
	}
}

func TestAListIsKnownByItsQuery(t *testing.T) {
	key := newSigner(t)
	l := newLab(t)
	l.keys = ", " + strings.TrimSpace(key.config)
	publish := func(tab, table string, seconds int64) {
		l.write("S?tab="+tab, table)
		l.write("S.minisig?tab="+tab, key.sign(table, seconds))
	}
	l.write("A", hosts(0, 10))
	publish("1", hosts(1000, 1050), 2000)
	publish("2", hosts(2000, 2003), 100)
	l.expect("A S?tab=1", "changed", 60)

	publish("1", hosts(1000, 1002), 3000)
	l.expect("A S?tab=1", "held", 60)
	l.expect("A S?tab=2 S?tab=1", "held", 63)
	publish("1", hosts(1000, 1051), 1000)
	testenv.Fails(t, l.expect("A S?tab=1 S?tab=2", "failed", 63).Err(), "older than the accepted table's")
	testenv.Equal(t, strings.Contains(l.files("state"), "tab="), false)
}

// sharedLoss returns a lab in which A and B have 100 names, 50 of them shared, and then each drop 28 of their own.
func sharedLoss(t *testing.T) *lab {
	t.Helper()
	l := newLab(t)
	l.write("A", hosts(0, 100))
	l.write("B", hosts(50, 150))
	l.expect("A B", "changed", 150)
	l.write("A", hosts(28, 100))
	l.write("B", hosts(50, 122))
	testenv.Contains(t, l.expect("A B", "held", 150).FirstHold().Reason, "56 of 150 names")
	return l
}

func TestALossThatListsShareStaysHeld(t *testing.T) {
	l := sharedLoss(t)
	l.expect("A B", "held", 150)
	l.remove("A")
	l.expect("A B", "failed", 150)
	l.write("A", hosts(29, 100))
	l.expect("A B", "held", 150)
	l.expect("B", "held", 100)
	l.write("C", hosts(1000, 2000))
	l.expect("A B C", "held", 1150) // A larger whole does not make the loss small.

	l.accept(hosts(29, 100), "A B", "held", 121)
	l.expect("A B", "held", 121)
	l.accept(hosts(50, 122), "A B", "changed", 93)
}

func TestASharedHoldEndsWhenEitherListIsCorrected(t *testing.T) {
	for _, corrected := range []string{hosts(0, 100), hosts(0, 101)} {
		l := sharedLoss(t)
		l.write("A", corrected)
		l.expect("A B", "changed", 122)
	}
}

func TestAListWithASmallPartInALossGoesOn(t *testing.T) {
	l := newLab(t)
	use := func() {
		l.configure("sources: " + l.url + "/A\noverlays: " + l.url + "/B\n" +
			"sinks: {type: zone, path: out/zone, origin: example.org}")
	}
	l.write("A", strangers+hosts(0, 30))
	l.write("B", hosts(100, 110))
	use()
	l.sync("changed")
	l.write("A", strangers+hosts(0, 18))
	l.write("B", hosts(101, 111))
	for range 2 {
		r := l.sync("held")
		testenv.Equal(t, len(r.Met()), 1)
		testenv.Contains(t, r.HoldOf(r.Lists[0].Subject).Reason, "13 of 40 names")
		testenv.Contains(t, l.read("out/zone"), "h29\t", "h110\t")
	}
}

func TestAHoldOutlastsARollback(t *testing.T) {
	l := newLab(t)
	for _, size := range []int{10, 100} {
		l.write("A", hosts(0, size))
		l.expect("A", "changed", size)
	}
	l.write("A", hosts(0, 11))
	l.expect("A", "held", 100)
	testenv.Equal(t, l.rollBack("").Status(), "changed")
	testenv.Contains(t, l.expect("A", "held", 10).FirstHold().Reason, "89 of 100 names")
}

func TestARollbackOfAnotherKindEndsNoSharedHold(t *testing.T) {
	// The user takes back the half that they had accepted.
	l := sharedLoss(t)
	l.accept(hosts(28, 100), "A B", "held", 122)
	l.rollBack("")
	l.expect("A B", "held", 150)

	// The rollback takes out the whole list, so its next table has no accepted one before it.
	l = newLab(t)
	l.write("A", hosts(0, 100))
	l.write("B", hosts(50, 150))
	l.expect("A", "changed", 100)
	l.expect("A B", "changed", 150)
	l.write("A", hosts(28, 100))
	l.write("B", hosts(50, 122))
	l.expect("A B", "held", 150)
	l.rollBack("")
	testenv.Equal(t, len(l.expect("A B", "held", 100).Met()), 2)
}

func TestANewURLIsJudgedAgainstTheOldOne(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 1000))
	l.write("B", hosts(2000, 2100))
	l.expect("A B", "changed", 1100)

	// The other lists go on, and a new comment does not change what is to be accepted.
	l.write("C", hosts(2000, 2001))
	held := l.expect("A C", "held", 1100).FirstHold()
	testenv.Contains(t, held.Reason, "99 of 100 names")
	l.write("A", hosts(0, 1001))
	l.write("C", "; at noon\n"+hosts(2000, 2001))
	testenv.Equal(t, l.expect("A C", "held", 1101).FirstHold().Table, held.Table)
	testenv.Equal(t, fmt.Sprint(l.accept(hosts(2000, 2001), "A C", "changed", 1002).Dropped), "["+l.url+"/B]")

	// There is a way back from that too, and it lasts.
	testenv.Equal(t, fmt.Sprint(l.rollBack("").Returned), "["+l.url+"/B]")
	l.expect("A C", "held", 1101)
	l.expect("A B", "unchanged", 1101)

	// A URL with the same names is no change, and the history goes on through it.
	l.write("D", hosts(2000, 2101))
	testenv.Equal(t, l.expect("A D", "changed", 1102).Lists[1].Table.Summary, "1 added")
	l.rollBack(id(hosts(2000, 2100)))
	testenv.Equal(t, l.hasHost(2099) && !l.hasHost(2100), true)
}

func TestNewListsWaitForEachOther(t *testing.T) {
	damaged := func(table string) string { return table + strings.Repeat("HOST : 192.0.2 : BAD :\n", 11) }
	l := newLab(t)
	l.write("A", hosts(0, 10))
	l.write("B", hosts(1000, 1100))
	l.expect("A B", "changed", 110)
	l.write("C", hosts(1000, 1001)+hosts(3000, 3001))
	l.expect("A C TYPO", "failed", 110)
	l.expect("A C", "held", 110)

	l.write("C", damaged(hosts(1000, 1050)))
	l.write("D", damaged(hosts(1050, 1101)))
	l.expect("A C D", "held", 110)
	testenv.Contains(t, fmt.Sprint(l.accept(l.read("C"), "A C D", "held", 110).Notices), "waits")
	testenv.Equal(t, len(l.expect("A C D", "held", 110).Troubles), 1)
	l.accept(l.read("D"), "A C D", "changed", 111)
}

func TestANewURLTakesOverTheSignatureMark(t *testing.T) {
	key := newSigner(t)
	l := newLab(t)
	l.top = key.config
	publish := func(name, table string, seconds int64) {
		l.write(name, table)
		l.write(name+".minisig", key.sign(table, seconds))
	}
	publish("A", hosts(0, 20), 2000)
	l.expect("A", "changed", 20)
	publish("B", hosts(0, 19), 1000)
	testenv.Fails(t, l.expect("B", "failed", 20).Err(), "older than the accepted table's")
	l.write("local", "")
	testenv.Fails(t, l.expect("B local", "failed", 20).Err(), "older than the accepted table's")

	key = newSigner(t)
	l.top = key.config
	publish("B", hosts(0, 19), 1000)
	l.expect("B", "changed", 19)
}

func TestAFormerURLBringsBackNoOlderSignature(t *testing.T) {
	key := newSigner(t)
	l := newLab(t)
	l.top = key.config
	for i, name := range []string{"M", "A"} {
		l.write(name, hosts(0, 20+i))
		l.write(name+".minisig", key.sign(l.read(name), int64(1000+i)))
		l.expect(name, "changed", 20+i)
	}
	testenv.Fails(t, l.expect("M", "failed", 21).Err(), "older than the accepted table's", "--accept "+id(hosts(0, 20)))
	l.accept(hosts(0, 20), "M", "changed", 20)
	l.expect("M", "unchanged", 20)
}

func TestAFormerURLThatIsDeadReplacesNothing(t *testing.T) {
	l := newLab(t)
	for i, name := range []string{"M", "A"} {
		l.write(name, hosts(0, 80+20*i))
		l.expect(name, "changed", 80+20*i)
	}
	l.remove("M")
	testenv.Contains(t, l.expect("M", "failed", 100).Troubles[0].Line(l.Config), "it is to replace", "to go back")
	l.write("M", hosts(0, 80))
	l.expect("M", "changed", 80)
}

func TestAListThatHasNeverWorkedIsGuardedWhenItReplacesAnother(t *testing.T) {
	const errorPage = "203.0.113.9 is not allowed here\n"
	l := newLab(t)
	l.write("A", hosts(0, 100))
	l.expect("A C", "failed", 100)
	l.expect("C", "failed", 100)
	l.write("C", errorPage)
	l.expect("C", "held", 100)

	l.write("B", hosts(1000, 1100))
	l.expect("A B D", "failed", 200)
	l.write("D", errorPage)
	l.expect("A D", "held", 200)
	l.remove("D")
	testenv.Contains(t, fmt.Sprint(l.expect("A D", "failed", 200).Troubles), "100 of 100 names")
}

func TestOneAcceptInstallsAHeldTableFromANewURL(t *testing.T) {
	l := newLab(t)
	l.write("A?token=1", hosts(0, 100))
	l.expect("A?token=1", "changed", 100)
	for _, name := range []string{"A?token=1", "A?token=2"} {
		l.write(name, hosts(0, 5))
		l.expect(name, "held", 100)
	}
	l.accept(hosts(0, 5), "A?token=2", "changed", 5)
}

func TestAWithdrawnTableDoesNotReturnThroughAFormerURL(t *testing.T) {
	l := newLab(t)
	for _, name := range []string{"M", "A"} {
		l.write(name, hosts(0, 100))
		l.use(name)
		l.Sync(t.Context())
	}
	l.write("A", hosts(0, 103))
	l.write("M", "; a mirror\n"+hosts(0, 103))
	l.expect("A", "changed", 103)
	l.rollBack("")
	for range 2 {
		testenv.Contains(t, l.expect("M", "held", 100).FirstHold().Reason, "rolled back before")
	}

	// Once the user has accepted it, a new comment does not bring the doubt back.
	l.accept(l.read("M"), "M", "changed", 103)
	l.write("M", "; at noon\n"+hosts(0, 103))
	l.expect("M", "unchanged", 103)
}

func TestAListThatARollbackTookOutIsStillGuarded(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 10))
	l.write("B", hosts(1000, 1100))
	l.expect("A", "changed", 10)
	l.expect("A B", "changed", 110)
	l.rollBack("")
	l.write("B", "203.0.113.9 is not allowed here\n")
	testenv.Contains(t, l.expect("A B", "held", 10).FirstHold().Reason, "100 of 100 names")
	l.write("B", hosts(1000, 1101))
	l.expect("A B", "changed", 111)
}

func TestASwapAfterARollbackIsClean(t *testing.T) {
	l := newLab(t)
	l.write("B", hosts(1000, 1020))
	for _, size := range []int{100, 90} {
		l.write("A", hosts(0, size))
		l.expect("A B", "changed", size+20)
	}
	l.rollBack("")
	r := l.expect("B A", "changed", 120)
	testenv.Equal(t, len(r.Troubles)+len(r.Notices)+len(r.Changes.All()), 0)
	testenv.Equal(t, l.status().Overlays[0].RolledBack, id(hosts(0, 90)))
	l.expect("B A", "unchanged", 120)
}

func TestALocalOverlayKeepsItsNamesWhileItCannotBeUsed(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 10))
	l.write("local", hosts(1000, 1020))
	l.expect("A local", "changed", 30)
	l.remove("local")
	l.write("A", hosts(0, 11))
	l.expect("A local", "failed", 31)

	key := newSigner(t)
	l.keys = ", " + strings.TrimSpace(key.config)
	l.write("local", hosts(1000, 1021))
	testenv.Fails(t, l.expect("A local", "failed", 31).Err(), "local.minisig")
	l.write("local.minisig", key.sign(l.read("local"), 1))
	l.expect("A local", "changed", 32)
}

func TestAListCanBeDroppedWhileAnotherHasNeverWorked(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 10))
	l.write("B", hosts(1000, 1100))
	l.expect("A B NEVER", "failed", 110)
	l.write("A", hosts(0, 11))
	r := l.expect("A NEVER", "failed", 11)
	testenv.Equal(t, fmt.Sprint(r.Dropped, changelog.Summary(r.Changes.All())), "["+l.url+"/B]1 added, 100 removed")
}

func TestAListIsRememberedWhileAKeptSetNamesIt(t *testing.T) {
	l := newLab(t)
	l.top = "history: 3\n"
	l.write("A", hosts(0, 10))
	l.write("B", hosts(1000, 1100))
	l.expect("A B", "changed", 110)
	l.write("B", hosts(1000, 1001))
	for _, size := range []int{11, 12} {
		l.write("A", hosts(0, size))
		l.expect("A", "changed", size)
	}
	l.expect("A B", "held", 112)

	for size := 13; size <= 16; size++ {
		l.write("A", hosts(0, size))
		l.expect("A", "changed", size)
	}
	stored, err := os.ReadDir(l.path("state/tables"))
	testenv.Check(t, err)
	testenv.Equal(t, fmt.Sprint(len(l.state().Lists), len(stored)), "1 3")
}

func TestAQuietListKeepsItsHistoryBesideABusyOne(t *testing.T) {
	l := newLab(t)
	l.top = "history: 2\n"
	for i, sizeOfB := range []int{20, 21, 21, 21, 21} {
		l.write("A", hosts(0, 10+i))
		l.write("B", hosts(1000, 1000+sizeOfB))
		l.expect("A B", "changed", 10+i+sizeOfB)
	}
	l.rollBack(id(hosts(1000, 1020)))
	l.expect("A B", "unchanged", 34)
}

func TestAnErrorPageDoesNotReplaceAShortList(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 10))
	l.expect("A", "changed", 10)
	l.write("A", "203.0.113.9 is not allowed here\n")
	l.expect("A", "held", 10)
}

func TestARollbackPushesNothingOutOfTheHistory(t *testing.T) {
	l := newLab(t)
	l.top = "history: 3\n"
	for size := 1; size <= 4; size++ {
		l.write("A", hosts(0, size))
		l.expect("A", "changed", size)
	}
	for _, size := range []int{3, 2} {
		testenv.Equal(t, l.rollBack("").Table.Entries, size)
		l.expect("A", "unchanged", size)
	}
	testenv.Fails(t, l.Rollback(t.Context(), "").Err(), "no earlier table")
}

func TestARollbackLeavesTheUsersOwnChanges(t *testing.T) {
	l := newLab(t)
	l.write("B", hosts(1000, 1020))
	for i := range 2 {
		l.write("A", hosts(0, 10+i))
		l.write("local", hosts(2000, 2001+i))
		l.expect("A B local", "changed", 31+2*i)
	}
	l.write("local", hosts(2000, 2003))
	l.expect("A local", "changed", 14)
	l.rollBack("")
	l.expect("A local", "unchanged", 13)

	past, err := history.Open(l.Config)
	testenv.Check(t, err)
	var steps []string
	for _, step := range past.Steps() {
		steps = append(steps, fmt.Sprint(step.Entries, step.IsCurrent, step.HasLeft))
	}
	testenv.Equal(t, strings.Join(steps, ", "), "10 false false, 20 false true, 11 false false, 10 true false")
}

func TestNotModifiedDoesNotEndARollback(t *testing.T) {
	s := &site{t: t, dir: testenv.Dir(t)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		table := s.read("table")
		w.Header().Set("ETag", `"`+id(table)+`"`)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(table))
	}))
	defer server.Close()
	s.configure("sources: " + server.URL + threeSinks)
	for size := 1; size <= 2; size++ {
		s.write("table", hosts(0, size))
		s.sync("changed")
	}
	s.rollBack("")
	for range 2 {
		s.sync("unchanged")
		testenv.Equal(t, s.status().RolledBack, id(hosts(0, 2)))
	}
}

func TestASetThatCannotBeSavedIsNotInstalled(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 10))
	l.expect("A", "changed", 10)
	l.write("A", hosts(0, 11))
	hasFailed := false
	l.Fault = func(step, path string) error {
		if step == "rename" && path == l.path("state/state.json") && !hasFailed {
			hasFailed = true
			return syscall.ENOSPC
		}
		return nil
	}
	r := l.expect("A", "failed", 10)
	testenv.Fails(t, r.Err(), "no new table is accepted", "free some space")
	testenv.Equal(t, fmt.Sprint(r.HasNewTable(), r.Table.Entries, l.state().Main().Entries), "false 10 10")
	testenv.Equal(t, changelog.Summary(l.expect("A", "changed", 11).Changes.All()), "1 added")
}

func TestANewSignatureAloneReachesTheMirror(t *testing.T) {
	key, table := newSigner(t), hosts(0, 1)
	s := newSite(t, key.config+"sources: main.txt\nsinks: {type: mirror, path: out/mirror}")
	for _, seconds := range []int64{1000, 2000} {
		s.write("main.txt.minisig", key.sign(table, seconds))
		s.publish(table)
		testenv.Equal(t, s.read("out/mirror.minisig"), key.sign(table, seconds))
	}
}

func TestANewFallbackIsTriedOnce(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 20))
	l.write("MIRROR", hosts(0, 19))
	l.write("B", hosts(1000, 1020))
	notices := func(sources string) string {
		l.configure("sources: [" + strings.ReplaceAll(sources, "/", l.url+"/") + "]" + threeSinks)
		r := l.Sync(t.Context())
		testenv.Check(t, r.Err())
		return strings.ReplaceAll(strings.Join(r.Notices, "\n"), l.url, "")
	}
	testenv.Contains(t, notices("/A, /B"), "the fallback /B", "0 of that table's 20 names", "under overlays")
	testenv.Equal(t, notices("/A, /B"), "")
	testenv.Equal(t, notices("/A, /MIRROR"), "")
	testenv.Contains(t, notices("/A, /MIRROR, /TYPO"), "the fallback /TYPO", "404")
	testenv.Equal(t, l.status().Status, "ok")
}

func TestTheNumberOfMergesDoesNotGrowWithTheLists(t *testing.T) {
	merges := func(lists int) (counts []int) {
		l := newLab(t)
		l.Merge = func(layers []merge.Layer, opts merge.Options) *hosttab.Table {
			counts[len(counts)-1]++
			return merge.Tables(layers, opts)
		}
		for _, first := range []int{0, 1, 1} {
			var names []string
			for i := range lists {
				names = append(names, fmt.Sprint("L", i))
				l.write(names[i], hosts(100*i+first, 100*i+first+50))
			}
			l.use(names...)
			counts = append(counts, 0)
			testenv.Check(t, l.Sync(t.Context()).Err())
		}
		return counts
	}
	for _, lists := range []int{2, 10, 40} {
		testenv.Equal(t, fmt.Sprint(merges(lists)), "[2 2 0]")
	}
}
