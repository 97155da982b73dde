package hostname

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/testenv"
)

func parse(t testing.TB, text string) *hosttab.Table {
	t.Helper()
	table, _, err := hosttab.Parse([]byte(text), hosttab.Options{})
	testenv.Check(t, err)
	return table
}

// start returns a function that connects to s and sends it some text.
func start(t *testing.T, s *Server) func(text string) net.Conn {
	t.Helper()
	listener := testenv.Listen(t)
	ctx, stop := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() { s.Serve(ctx, listener) })
	t.Cleanup(func() { stop(); serving.Wait() })
	return func(text string) net.Conn {
		conn, err := net.Dial("tcp", listener.Addr().String())
		if err != nil {
			panic(err) // not always on the test's goroutine
		}
		_ = conn.SetDeadline(time.Now().Add(2 * time.Minute))
		_, _ = io.WriteString(conn, text)
		return conn
	}
}

func reply(conn net.Conn) string {
	defer conn.Close()
	data, err := io.ReadAll(conn)
	if err != nil {
		return err.Error()
	}
	return string(data)
}

const (
	domain = "DOMAIN : 192.0.2.53 : ORG :\n"
	lab    = "NET : 192.0.2.0 : LAB :\n"
	alpha  = "HOST : 192.0.2.1, CHAOS 17 : ALPHA.ORG,AL : VAX :: TCP/FTP :\n"
	beta   = "GATEWAY : 192.0.2.1 : BETA.ORG ::::\n"
)

func TestEveryRequest(t *testing.T) {
	s := new(Server)
	send := start(t, s)
	testenv.Contains(t, reply(send("ALL\r\n")), "ERR : TMPSYS :")
	s.SetTable(parse(t, "; Version number 7\n"+domain+lab+alpha+beta), "abc", "")
	framed := func(text string) string { return "BEGIN:\n" + text + "END:\n" }
	const header = "; A host table in the format of RFC 952, written by hostsync.\n; Version number 7\n;\n"
	for request, want := range map[string]string{
		"hname al":                alpha,
		" HNAME  Beta.Org. ":      beta,
		"HADDR 192.0.2.01":        framed(alpha + beta),
		"HADDR CHAOS 17":          alpha,
		"HNAME al OPTION":         alpha,
		"HADDR CHAOS 17 OPTION":   alpha,
		"HADDR 192.0.2.1 OPTION":  framed(alpha + beta),
		"":                        "ERR : ILLCOM : Illegal command, try HELP :\n",
		"ALL":                     framed(header + lab + alpha + beta),
		"ALL-OLD":                 framed(header + lab + strings.Replace(alpha, "ALPHA.ORG,", "", 1)),
		"DOMAINS":                 framed(header + domain),
		"ALL-DOM":                 framed(header + domain + lab + alpha + beta),
		"VERSION":                 "VERSION: abc\n",
		"HNAME nobody":            "ERR : NAMNFD : Name not found :\n",
		"HADDR 192.0.2.9":         "ERR : ADRNFD : Address not found :\n",
		"HNAME":                   "ERR : ILLCOM : Illegal command, try HELP :\n",
		strings.Repeat("A", 9999): "ERR : ILLCOM : Request too long :\n",
	} {
		testenv.Equal(t, reply(send(request+"\r\n")), strings.ReplaceAll(want, "\n", "\r\n"))
	}
	testenv.Contains(t, reply(send("HELP\n")), "HNAME", "HADDR", "VERSION", "ALL-OLD", "DOMAINS",
		"ALL-DOM", "ALL-INGWAY")
}

func TestAListForTOPS20FillsAPage(t *testing.T) {
	s := new(Server)
	send := start(t, s)
	for _, hosts := range []int{1, 30, 33, 100} {
		table := parse(t, testenv.Hosts(0, hosts))
		s.SetTable(table, "abc", "")
		plain := reply(send("ALL\r\n"))
		s.SetTable(table, "abc", convert.ReaderTOPS20)
		padded := reply(send("ALL\r\n"))
		testenv.Equal(t, len(padded) >= 2560, true)
		testenv.Equal(t, regexp.MustCompile(`; This line is padding.*\r\n`).ReplaceAllString(padded, ""), plain)
		testenv.Equal(t, padded == plain, hosts == 100)
	}
	testenv.Equal(t, reply(send("VERSION\r\n")), "VERSION: abc-tops20\r\n")
}

func TestARequestMayEndInAnyWay(t *testing.T) {
	s := new(Server)
	s.SetTable(parse(t, alpha), "abc", "")
	send := start(t, s)
	for _, lineEnd := range []string{"\r\n", "\r\x00", "\r", "\n"} {
		testenv.Equal(t, reply(send("HNAME al"+lineEnd)), strings.ReplaceAll(alpha, "\n", "\r\n"))
	}
}

func TestASilentClientIsDropped(t *testing.T) {
	// A server that gives up before it has read the first bytes resets the connection.
	var got string
	testenv.GrowTimeout(func(timeout time.Duration) bool {
		send := start(t, &Server{StallTime: timeout})
		got = reply(send("AL"))
		return !strings.Contains(got, "reset")
	})
	testenv.Equal(t, got, "")
}

func TestIdleClientsStarveNoOne(t *testing.T) {
	s := &Server{MaxClients: 5, StallTime: time.Hour}
	s.SetTable(parse(t, alpha), "abc", "")
	send := start(t, s)
	for range 20 {
		defer send("").Close()
	}
	testenv.Equal(t, reply(send("VERSION\r\n")), "VERSION: abc\r\n")
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestLoad(t *testing.T) {
	const rounds, clients = 3, 200
	s, whole := &Server{StallTime: time.Hour}, map[string]bool{}
	var tables [2]*hosttab.Table
	for i := range tables {
		text := testenv.Hosts(0, 20_000+i)
		tables[i] = parse(t, text)
		answer := "BEGIN:\n; A host table in the format of RFC 952, written by hostsync.\n;\n;\n" + text + "END:\n"
		whole[fmt.Sprintf("%x", sha256.Sum256([]byte(strings.ReplaceAll(answer, "\n", "\r\n"))))] = true
	}
	checkAll := func(conn net.Conn) {
		defer conn.Close()
		sum := sha256.New()
		if n, err := io.Copy(sum, conn); err != nil || !whole[fmt.Sprintf("%x", sum.Sum(nil))] {
			t.Errorf("%d bytes are neither table: %v", n, err)
		}
	}
	s.SetTable(tables[0], "0", "")
	send := start(t, s)
	checkAll(send("ALL\r\n"))
	testenv.Contains(t, reply(send("HNAME H1.EXAMPLE.ORG\r\n")), "198.18.0.2")
	before := liveHeap()

	for round := range rounds {
		var stalled, silent []net.Conn
		var active sync.WaitGroup
		for i := range clients {
			switch i % 5 {
			case 0:
				stalled = append(stalled, send("ALL\r\n"))
			case 1:
				silent = append(silent, send("HNA"))
			case 2:
				active.Go(func() { checkAll(send("ALL\r\n")) })
			default:
				active.Go(func() {
					testenv.Equal(t, reply(send(fmt.Sprintf("HNAME H%d.EXAMPLE.ORG\r\n",
						i))), strings.ReplaceAll(testenv.Hosts(i, i+1), "\n", "\r\n"))
				})
			}
			if i == clients/2 {
				s.SetTable(tables[(round+1)%2], "next", "")
			}
		}
		active.Wait()
		// A copy of the table for each stalled client would be 50 MB.
		growth := liveHeap() - before
		t.Logf("round %d: the heap has grown by %d KiB", round, growth>>10)
		if growth > 8<<20 {
			t.Error("memory is not flat")
		}
		for i, conn := range stalled {
			checkAll(conn)
			_ = silent[i].Close()
		}
	}
}

func FuzzRequest(f *testing.F) {
	ed := newEdition(parse(f, domain+lab+alpha+beta), "abc", "")
	f.Add("HADDR CHAOS 17\r\n")
	f.Add("hname al")
	f.Fuzz(func(t *testing.T, request string) {
		var out strings.Builder
		testenv.Check(t, ed.answer(&out, request))
		if text := out.String(); !strings.HasSuffix(text, "\r\n") ||
			strings.Count(text, "\n") != strings.Count(text, "\r\n") {
			t.Errorf("a line of %q does not end in CRLF", text)
		}
	})
}

func TestAPanicIsReportedAndTheServerGoesOn(t *testing.T) {
	caught := make(chan error, 1)
	s := &Server{OnPanic: func(err error) { caught <- err }}
	nameless := hosttab.Entry{Kind: hosttab.Host} // No reader makes such an entry.
	nameless.SetDetails(hosttab.Details{Status: "USER"})
	s.SetTable(&hosttab.Table{Entries: []hosttab.Entry{nameless}}, "1", "")

	ask := start(t, s)
	testenv.Equal(t, reply(ask("ALL\r\n")), "")
	testenv.Contains(t, panics.StackOf(<-caught), "convert.Table")
	testenv.Equal(t, reply(ask("VERSION\r\n")), "VERSION: 1\r\n")
}

func TestGatewaysForTOPS20(t *testing.T) {
	s := new(Server)
	s.SetTable(parse(t, lab+alpha+beta+`
GATEWAY : 192.0.2.1, [2001:db8::1], 198.51.100.1 : A-GW : PDP-11 : MOS : IP/GW, gw/prime :
GATEWAY : 192.0.2.1, 192.0.2.2, 192.0.2.3, 192.0.2.4, 192.0.2.5, 192.0.2.6, 192.0.2.7 : B-GW ::: GW/EGP, GW/ALWAYS-UP :
GATEWAY : CHAOS 17 : C-GW ::: GW/PRIME :
`), "1", "")
	const want = `; The gateways of a host table, written by hostsync.
;--- BETA.ORG
DUMB 192 0 2 1
;--- A-GW
PRIME 192 0 2 1, 198 51 100 1
;--- B-GW
; Only 6 of its 7 addresses fit.
ALWAYS-UP 192 0 2 1, 192 0 2 2, 192 0 2 3, 192 0 2 4, 192 0 2 5, 192 0 2 6
`
	testenv.Equal(t, reply(start(t, s)("all-ingway\r\n")), strings.ReplaceAll(want, "\n", "\r\n"))
}
