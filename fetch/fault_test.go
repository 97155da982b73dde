package fetch_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/testenv"
)

const table = "NET : 192.0.2.0 : LAB :\r\nHOST : 192.0.2.1 : ALPHA :\r\n"

type replies = map[string]string

func get(t *testing.T, location string, opts fetch.Options) (fetch.Result, error) {
	t.Helper()
	source, err := fetch.Parse(location, "")
	testenv.Check(t, err)
	opts.Backoff = time.Millisecond
	result, err := source.Fetch(t.Context(), opts)
	if err != nil && result.Data != nil {
		t.Errorf("%d bytes came with the error %v", len(result.Data), err)
	}
	return result, err
}

// expectFault fetches from a location, which must fail with an error that says want.
// It gives a short timeout only to a fetch that must run into it.
func expectFault(t *testing.T, location, want string) {
	t.Helper()
	var err error
	if strings.Contains(want, "timed out") {
		testenv.GrowTimeout(func(timeout time.Duration) bool {
			_, err = get(t, location, fetch.Options{Timeout: timeout})
			return testenv.Says(err, want)
		})
	} else {
		_, err = get(t, location, fetch.Options{MaxSize: 1 << 20})
	}
	testenv.Fails(t, err, want)
}

func TestHostnameFaults(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		replies replies
		want    string
	}{
		"no END":           {replies{"ALL": "BEGIN:\r\n" + table}, "BEGIN: and no END:"},
		"no BEGIN":         {replies{"ALL": table}, "not BEGIN:"},
		"nothing":          {replies{"ALL": ""}, "closed the connection early"},
		"try later":        {replies{"ALL-DOM": "ERR : TMPSYS : Busy :\r\n"}, "TMPSYS (Busy)"},
		"stall at VERSION": {replies{"VERSION": testenv.Stall}, "timed out"},
		"stall in ALL":     {replies{"ALL": "BEGIN:\r\n" + testenv.Stall}, "timed out"},
		"endless":          {replies{"ALL": "BEGIN:\r\n" + testenv.Endless}, "limit of 1 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expectFault(t, "hostname://"+testenv.Hostname(t, c.replies), c.want)
		})
	}
}

func TestRFC811ServerKnowsOnlyALL(t *testing.T) {
	t.Parallel()
	const reply = "BEGIN:\r\n" + table + "END:\r\n"
	got, err := get(t, "hostname://"+testenv.Hostname(t, replies{"ALL": reply}), fetch.Options{})
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data)+got.Stamp, reply)
}

func TestAServerThatClosesOnARequestIsStillAskedALL(t *testing.T) {
	t.Parallel()
	const reply = "BEGIN:\r\n" + table + "END:\r\n"
	for name, answers := range map[string]replies{
		"on VERSION": {"VERSION": "", "ALL": reply},
		"on both":    {"VERSION": "", "ALL-DOM": "", "ALL": reply},
		"on ALL-DOM": {"VERSION": "VERSION: 7\r\n", "ALL-DOM": "", "ALL": reply},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got, err := get(t, "hostname://"+testenv.Hostname(t, answers), fetch.Options{})
			testenv.Check(t, err)
			testenv.Equal(t, string(got.Data), reply)
			testenv.Equal(t, got.Stamp, "")
		})
	}
}

func TestAFailureInTheMiddleOfATableIsTriedAgain(t *testing.T) {
	t.Parallel()
	for name, middle := range map[string]string{
		"between entries": "ERR : TMPSYS : Disk error :\r\n",
		"in an entry":     "HOST : 192.0.2.9 : GAMERR : TMPSYS : Disk error :\r\n",
		"in a comment":    "; the next netwERR : TMPSYS : Disk error :\r\n",
		"indented":        " ERR : ILLCOM : Disk error :\r\n",
		"in lower case":   "err\t:\ttmpsys Disk error\r\n",
		"another code":    "\x00ERR : NAMNFD : Disk error :\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := testenv.Hostname(t, replies{
				"ALL-DOM": "BEGIN:\r\n" + table + middle + "END:\r\n",
				"ALL":     "BEGIN:\r\n" + table + "END:\r\n",
			})
			_, err := get(t, "hostname://"+server, fetch.Options{Retries: 1})
			testenv.Fails(t, err, "the transfer is incomplete", "Disk error", "tried 2 times")
		})
	}
}

func TestAHostOrACommentIsNoFailure(t *testing.T) {
	t.Parallel()
	const reply = "BEGIN:\r\n; ERR : TMPSYS : means try later\r\n" +
		"HOST : 192.0.2.1 : KERR : VAX :::\r\nHOST : 192.0.2.2 :\r\n ERR : VAX :::\r\nEND:\r\n"
	got, err := get(t, "hostname://"+testenv.Hostname(t, replies{"ALL": reply}), fetch.Options{})
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data), reply)
}

func TestPaddingAfterENDIsNoFault(t *testing.T) {
	t.Parallel()
	const reply = "BEGIN:\r\n" + table + "END:\r\n\x03\x03\x00"
	got, err := get(t, "hostname://"+testenv.Hostname(t, replies{"ALL": reply}), fetch.Options{})
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data), reply)
}

func TestATrickleEnds(t *testing.T) {
	t.Parallel()
	address := testenv.Serve(t, func(conn net.Conn) {
		for err := error(nil); err == nil; time.Sleep(10 * time.Millisecond) {
			_, err = conn.Write([]byte(";"))
		}
	})
	_, err := get(t, "hostname://"+address, fetch.Options{MaxTime: 200 * time.Millisecond})
	testenv.Fails(t, err, "did not end within 200ms")
}

func TestOnlyFaultsThatMayPassAreRetried(t *testing.T) {
	t.Parallel()
	for reply, tries := range map[string]int{"450 busy": 3, "550 no such file": 1} {
		server := &testenv.FTP{Replies: replies{"RETR": reply}}
		_, err := get(t, "ftp://"+server.Start(t)+"/h", fetch.Options{Retries: 2})
		testenv.Fails(t, err, reply)
		testenv.Equal(t, strings.Count(server.Commands(), "RETR"), tries)
	}

	var dials atomic.Int32
	got, err := get(t, "ftp://"+(&testenv.FTP{Data: table}).Start(t)+"/h", fetch.Options{
		Retries: 1,
		Dial: func(ctx context.Context, network, address string) (net.Conn, error) {
			if dials.Add(1) == 1 {
				return nil, errors.New("the line is down")
			}
			return new(net.Dialer).DialContext(ctx, network, address)
		},
	})
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data), table)
}

func TestAFreshFileHasNoStamp(t *testing.T) {
	t.Parallel()
	// It could change again within the second that MDTM names.
	// A server that gives its local time is no different.
	for _, offset := range []time.Duration{0, 5*time.Hour + 30*time.Minute, -8 * time.Hour} {
		var stamp string
		testenv.Eventually(t, "a fetch ends while its file is still fresh", func() bool {
			start := time.Now()
			modified := start.Add(offset + time.Second).UTC().Format("20060102150405")
			server := &testenv.FTP{Data: table, Replies: replies{"MDTM": "213 " + modified}}
			got, err := get(t, "ftp://"+server.Start(t)+"/h", fetch.Options{})
			testenv.Check(t, err)
			stamp = got.Stamp
			return time.Since(start) < 2*time.Second
		})
		testenv.Equal(t, stamp, "")
	}
}

func TestPasswordsNeverShow(t *testing.T) {
	t.Parallel()
	server := &testenv.FTP{Replies: replies{"PASS": "530 hunter2 is \x1b[31mwrong"}}
	location := "ftp://me:hunter2@" + server.Start(t) + "/h"
	source, _ := fetch.Parse(location, "")
	_, err := get(t, location, fetch.Options{})
	testenv.Contains(t, server.Commands(), "USER me\nPASS hunter2\n")
	said := fmt.Sprint(source, err)
	for _, bad := range []string{"ftp://me:hunter2/x@host/h", "ftp://me:hunter2%zz@host/h",
		"ftp://me:12/hunter2@host/h", "gopher://me:hunter2@host/",
		"ftp://me:/hunter2@host/h", "ftp//me:hunter2@host/h", "me:hunter2@host/h", "ftp://me:hunter2@host"} {
		_, err := fetch.Parse(bad, "")
		testenv.Fails(t, err, "URL")
		said += err.Error()
	}
	if strings.Contains(said, "hunter2") || strings.Contains(said, "\x1b") {
		t.Error(said)
	}
}

func TestLocations(t *testing.T) {
	t.Parallel()
	for location, want := range map[string]string{
		`C:\hosts.txt`:          `C:\hosts.txt`,
		"NETINFO:HOSTS.TXT":     "NETINFO:HOSTS.TXT",
		"file:///a%20b":         "/a b",
		"HOSTNAME://localhost":  "hostname://localhost",
		"ftp://localhost/<A>B":  "ftp://localhost/<A>B",
		"":                      "is empty",
		"ftp:/localhost/h":      "names no host",
		"ftp://localhost":       "names no file",
		"ftp://localhost:0/h":   "port must be",
		"ftp://localhost/a%0Ab": "control character",
		"hostname://a/b":        "no user or path",
		"file://relative/h":     "three slashes",
		"gopher://localhost/h":  `unknown scheme "gopher"`,
	} {
		source, err := fetch.Parse(location, "")
		if err != nil {
			testenv.Fails(t, err, want)
		} else {
			testenv.Equal(t, source.String(), want)
		}
	}
}

func TestALargeFileIsReadWholeOnAnyNumberOfCores(t *testing.T) {
	var text strings.Builder
	for i := 0; text.Len() < 13<<20; i++ {
		text.WriteString(strconv.Itoa(i))
	}
	source, err := fetch.Parse(testenv.Write(t, t.TempDir()+"/large", text.String()), "")
	testenv.Check(t, err)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for cores := 1; cores <= 3; cores++ {
		runtime.GOMAXPROCS(cores)
		got, err := source.Fetch(t.Context(), fetch.Options{})
		testenv.Check(t, err)
		testenv.Equal(t, string(got.Data) == text.String(), true)
	}
}
