package fetch_test

import (
	"compress/gzip"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/support/version"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestHTTP(t *testing.T) {
	t.Parallel()
	mux := http.NewServeMux()
	plain, secure := httptest.NewServer(mux), httptest.NewTLSServer(mux)
	defer plain.Close()
	defer secure.Close()
	mux.HandleFunc("/table", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(table))
	})
	mux.HandleFunc("/private", func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user+password != "mehunter2" {
			w.WriteHeader(http.StatusUnauthorized)
		}
		fmt.Fprint(w, table)
	})
	mux.HandleFunc("/bomb", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		zip := gzip.NewWriter(w)
		defer zip.Close()
		fmt.Fprint(zip, strings.Repeat(";", 2<<20))
	})
	mux.HandleFunc("/echo", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", "/100%/?"+r.URL.RawQuery)
		w.WriteHeader(http.StatusFound)
	})
	mux.Handle("/up", http.RedirectHandler(secure.URL+"/table", http.StatusFound))
	mux.Handle("/down", http.RedirectHandler(plain.URL+"/table", http.StatusFound))
	mux.Handle("/loop", http.RedirectHandler("/loop", http.StatusFound))
	opts := fetch.Options{RootCAs: testenv.NewCA(t).Pool, MaxSize: 1 << 20}

	for _, url := range []string{
		strings.Replace(secure.URL, "//", "//me:hunter2@", 1) + "/private", plain.URL + "/up",
	} {
		got, err := get(t, url, opts)
		testenv.Check(t, err)
		testenv.Equal(t, string(got.Data), table)
		opts.Stamp = got.Stamp
	}
	for query, unchanged := range map[string]bool{"": true, "?other": false} {
		got, err := get(t, secure.URL+"/table"+query, opts)
		testenv.Check(t, err)
		testenv.Equal(t, got.Unchanged, unchanged)
	}
	for path, want := range map[string]string{
		"/echo":    "Location",
		"/down":    "https down to http",
		"/loop":    "without end",
		"/private": "401",
		"/bomb":    "limit of 1 MiB",
	} {
		source, _ := fetch.Parse(secure.URL+path+"?token=hunter2", "")
		_, err := source.Fetch(t.Context(), opts)
		testenv.Fails(t, err, want)
		testenv.Equal(t, strings.Contains(fmt.Sprint(source, err), "hunter2"), false)
	}
}

func TestAChunkedReplyWithNoEndIsIncomplete(t *testing.T) {
	t.Parallel()
	address := testenv.Serve(t, func(conn net.Conn) {
		_, _ = conn.Read(make([]byte, 4096))
		testenv.Send(conn,
			fmt.Sprintf("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n", len(table), table))
	})
	_, err := get(t, "http://"+address+"/", fetch.Options{})
	testenv.Fails(t, err, "incomplete")
}

func TestStandardInput(t *testing.T) {
	t.Parallel()
	got, err := get(t, "-", fetch.Options{Stdin: strings.NewReader(table)})
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data), table)

	silent, _ := net.Pipe()
	defer silent.Close()
	_, err = get(t, "-", fetch.Options{Stdin: silent, MaxTime: 50 * time.Millisecond})
	testenv.Fails(t, err, "timed out")
}

// serveHTTP returns the URL of a server that answers every request with handle.
func serveHTTP(t *testing.T, handle http.HandlerFunc) string {
	t.Helper()
	server := httptest.NewServer(handle)
	t.Cleanup(server.Close)
	return server.URL
}

func TestSecretsStayWithTheirOrigin(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	seen := map[string]string{} // the headers of each request, by path
	record := func(r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		seen[r.URL.Path] = fmt.Sprint(r.Header)
	}
	var home string
	other := serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
		record(r)
		if r.URL.Path == "/denied" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		http.Redirect(w, r, home+"/back", http.StatusFound)
	})
	home = serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
		record(r)
		next := map[string]string{"/start": "/near", "/near": other + "/far", "/private": other + "/denied"}[r.URL.Path]
		if next != "" {
			http.Redirect(w, r, next, http.StatusFound)
			return
		}
		fmt.Fprint(w, table)
	})

	for secret, c := range map[string]struct {
		user string
		opts fetch.Options
	}{
		"Bearer hunter2":          {"", fetch.Options{Token: "hunter2"}},
		"Private-Token:[hunter2]": {"", fetch.Options{Headers: map[string]string{"PRIVATE-TOKEN": "hunter2"}}},
		"Basic bWU6aHVudGVyMg==":  {"me@", fetch.Options{Password: "hunter2"}},
	} {
		location := strings.Replace(home, "//", "//"+c.user, 1)
		got, err := get(t, location+"/start?key=hunter2", c.opts)
		testenv.Check(t, err)
		testenv.Equal(t, string(got.Data), table)
		for _, path := range []string{"/start", "/near", "/back"} {
			testenv.Contains(t, seen[path], secret)
		}
		testenv.Equal(t, seen["/far"],
			"map[Accept-Encoding:[gzip] Cache-Control:[max-age=0] Connection:[close] User-Agent:[hostsync/"+
				version.Number+"]]")

		_, err = get(t, location+"/private", c.opts)
		testenv.Fails(t, err, "401", "after a redirect to "+other, "credentials are not sent")
	}
}

func TestASecretThatTheServerEchoesGoesNoFurther(t *testing.T) {
	t.Parallel()
	opts := fetch.Options{Token: "hunter2", Headers: map[string]string{"X-Key": "key opensesame"}}
	for _, head := range []string{"403 hunter2 and opensesame are wrong\r\n", "200 OK\r\nETag: \"hunter2\"\r\n"} {
		address := testenv.Serve(t, func(conn net.Conn) {
			_, _ = conn.Read(make([]byte, 4096))
			testenv.Send(conn, "HTTP/1.1 "+head+"Content-Length: 1\r\n\r\n;")
		})
		got, err := get(t, "http://"+address+"/", opts)
		testenv.Equal(t, err != nil, strings.HasPrefix(head, "403"))
		if said := fmt.Sprint(got.Stamp, err); strings.Contains(said, "hunter2") ||
			strings.Contains(said, "opensesame") {
			t.Error(said)
		}
	}
}

func TestRetryAfterIsHonouredWithinMaxTime(t *testing.T) {
	t.Parallel()
	// The server's clock is years behind, so only its own Date can give the right wait.
	serverNow := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	for name, c := range map[string]struct {
		status     int
		retryAfter string
		want       string
	}{
		"seconds": {http.StatusTooManyRequests, "1", ""},
		"a date":  {http.StatusServiceUnavailable, serverNow.Add(time.Second).Format(http.TimeFormat), ""},
		"too long": {
			http.StatusTooManyRequests, "3600", "asks to wait 1h0m0s, which is more than max_time allows",
		},
		"too late": {
			http.StatusServiceUnavailable, serverNow.Add(time.Hour).Format(time.RFC850), "asks to wait 1h0m0s",
		},
		"too many digits":  {http.StatusTooManyRequests, strings.Repeat("9", 30), "more than max_time allows"},
		"a 403 rate limit": {http.StatusForbidden, "1", ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var ready atomic.Pointer[time.Time]
			var requests atomic.Int32
			location := serveHTTP(t, func(w http.ResponseWriter, _ *http.Request) {
				requests.Add(1)
				now := time.Now()
				ready.CompareAndSwap(nil, new(now.Add(time.Second)))
				if now.Before(*ready.Load()) {
					w.Header().Set("Date", serverNow.Format(http.TimeFormat))
					w.Header().Set("Retry-After", c.retryAfter)
					w.WriteHeader(c.status)
				}
				fmt.Fprint(w, table)
			})
			_, err := get(t, location, fetch.Options{Retries: 1})
			if c.want == "" {
				testenv.Check(t, err)
				return
			}
			testenv.Fails(t, err, c.want)
			testenv.Equal(t, requests.Load(), 1)
		})
	}
}

func TestAProxysAnswerIsTaken(t *testing.T) {
	t.Parallel()
	got, err := get(t, serveHTTP(t, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusNonAuthoritativeInfo)
		fmt.Fprint(w, table)
	}), fetch.Options{})
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data), table)
}

func TestNoStampHidesAChange(t *testing.T) {
	t.Parallel()
	date := func(years int) string { return time.Now().AddDate(years, 0, 0).UTC().Format(http.TimeFormat) }
	past, older, future := date(-1), date(-2), date(1)
	// Each of these servers answers 304 to every conditional request.
	type edition struct{ path, etag, modified string }
	for name, c := range map[string]struct {
		first, second edition
		isBare        bool // Its 304 has no validator.
		wantUnchanged bool
	}{
		"the same ETag":                 {edition{"/a", `"1"`, ""}, edition{"/a", `W/"1"`, ""}, false, true},
		"the same ETag, in the future":  {edition{"/a", `"1"`, future}, edition{"/a", `"1"`, future}, false, true},
		"another ETag":                  {edition{"/a", `"1"`, ""}, edition{"/a", `"2"`, ""}, false, false},
		"the same date":                 {edition{"/a", "", past}, edition{"/a", "", past}, true, true},
		"an older date":                 {edition{"/a", "", past}, edition{"/a", "", older}, false, false},
		"an older date, and a bare 304": {edition{"/a", "", past}, edition{"/a", "", older}, true, false},
		"a first copy in the future":    {edition{"/a", "", future}, edition{"/a", "", future}, true, false},
		"another ETag, and a bare 304":  {edition{"/a", `"1"`, ""}, edition{"/a", `"2"`, ""}, true, false},
		"a redirect to another query":   {edition{"/a?1", "", past}, edition{"/a?2", "", past}, false, false},
		"a redirect to another file":    {edition{"/a", `"1"`, ""}, edition{"/b", `"1"`, ""}, false, false},
	} {
		t.Run(name, func(t *testing.T) {
			var current atomic.Pointer[edition]
			location := serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
				e := current.Load()
				if r.URL.RequestURI() != e.path {
					http.Redirect(w, r, e.path, http.StatusFound)
					return
				}
				isConditional := r.Header.Get("If-None-Match")+r.Header.Get("If-Modified-Since") != ""
				if !isConditional || !c.isBare {
					w.Header().Set("ETag", e.etag)
					w.Header().Set("Last-Modified", e.modified)
				}
				if isConditional {
					w.WriteHeader(http.StatusNotModified)
				}
				fmt.Fprint(w, table)
			})
			current.Store(&c.first)
			first, err := get(t, location, fetch.Options{})
			testenv.Check(t, err)
			current.Store(&c.second)
			second, err := get(t, location, fetch.Options{Stamp: first.Stamp})
			testenv.Check(t, err)
			testenv.Equal(t, second.Unchanged, c.wantUnchanged)

			// Other headers may select another table.
			third, err := get(t, location, fetch.Options{
				Stamp:   second.Stamp,
				Headers: map[string]string{"Accept": "text/plain"},
			})
			testenv.Check(t, err)
			testenv.Equal(t, third.Unchanged, false)
		})
	}
}

func TestEverySpellingOfGzip(t *testing.T) {
	t.Parallel()
	once := testenv.Gzip(t, table)
	twice := testenv.Gzip(t, once)
	for _, c := range []struct{ path, coding, body, want, wantError string }{
		{"/h", "gzip", once, table, ""},
		{"/h", "GZip", once, table, ""},
		{"/h", "x-gzip", once, table, ""},
		{"/h", "identity, gzip", once, table, ""},
		{"/h", "gzip, gzip", twice, table, ""},
		{"/h", "utf-8", table, table, ""},
		{"/h.gz", "", once, once, ""},
		{"/h.gz", "x-gzip", once, once, ""},
		{"/h.gz", "gzip", twice, once, ""},
		{"/h", "gzip", once[:len(once)-4], "", "incomplete or damaged"},
		{"/h", "br", once, "", `the coding "br"`},
	} {
		got, err := get(t, serveHTTP(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Encoding", c.coding)
			fmt.Fprint(w, c.body)
		})+c.path, fetch.Options{})
		if c.wantError != "" {
			testenv.Fails(t, err, c.wantError)
			continue
		}
		testenv.Check(t, err)
		testenv.Equal(t, string(got.Data), c.want)
	}
}

func TestACompanionGetsCredentialsOnlyAtTheSameOrigin(t *testing.T) {
	t.Parallel()
	echoLogin := func(w http.ResponseWriter, r *http.Request) {
		user, password, _ := r.BasicAuth()
		fmt.Fprint(w, user, ":", password)
	}
	home, other := strings.TrimPrefix(serveHTTP(t, echoLogin), "http://"),
		strings.TrimPrefix(serveHTTP(t, echoLogin), "http://")
	main, err := fetch.Parse("http://me@"+home+"/table", "")
	testenv.Check(t, err)
	for location, want := range map[string]string{
		home: "me:hunter2", "me@" + home: "me:hunter2", "you:yours@" + home: "you:yours", other: ":",
		"me@" + other: "me:",
	} {
		signature, err := fetch.Parse("http://"+location+"/sig", "")
		testenv.Check(t, err)
		signature, opts := main.Companion(signature, fetch.Options{Password: "hunter2"})
		got, err := signature.Fetch(t.Context(), opts)
		testenv.Check(t, err)
		testenv.Equal(t, string(got.Data), want)
	}
}

func TestCookiesLastForOneFetch(t *testing.T) {
	t.Parallel()
	var cookies []string
	url := serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
		cookies = append(cookies, r.Header.Get("Cookie"))
		if r.Header.Get("Cookie") == "" {
			http.SetCookie(w, &http.Cookie{Name: "seen", Value: "yes", MaxAge: 3600})
			http.Redirect(w, r, r.URL.Path, http.StatusFound)
			return
		}
		fmt.Fprint(w, table)
	})
	for range 2 {
		got, err := get(t, url+"/table", fetch.Options{})
		testenv.Check(t, err)
		testenv.Equal(t, string(got.Data), table)
	}
	testenv.Equal(t, strings.Join(cookies, "|"), "|seen=yes||seen=yes")
}

func TestAChallengeIsNotTakenForALackOfCredentials(t *testing.T) {
	t.Parallel()
	url := serveHTTP(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("cf-mitigated", "challenge")
		w.WriteHeader(http.StatusForbidden)
	})
	_, err := get(t, url, fetch.Options{})
	testenv.Fails(t, err, "Cloudflare challenge")
	testenv.Equal(t, strings.Contains(err.Error(), "token"), false)
}
