package web

import (
	"bufio"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A hub is a Server that runs on loopback until the test ends.
type hub struct {
	*Server
	t       *testing.T
	address string
}

func startHub(t *testing.T, server *Server) hub {
	t.Helper()
	listener := testenv.Listen(t)
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error, 1)
	go func() { stopped <- server.Serve(ctx, listener) }()
	t.Cleanup(func() {
		stop()
		testenv.Check(t, <-stopped)
	})
	return hub{Server: server, t: t, address: listener.Addr().String()}
}

func (h hub) publish(text string) {
	h.t.Helper()
	table, _, err := hosttab.Parse([]byte(text), hosttab.Options{})
	testenv.Check(h.t, err)
	h.Publish(Publication{Table: table, Raw: []byte(text)})
}

type reply struct {
	status int
	header http.Header
	body   string
}

// ask sends a request with some headers, each like "Range: bytes=0-9".
func (h hub) ask(method, path string, headers ...string) reply {
	h.t.Helper()
	request, err := http.NewRequestWithContext(h.t.Context(), method, "http://"+h.address+path, nil)
	testenv.Check(h.t, err)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	response, err := (&http.Transport{DisableCompression: true, DisableKeepAlives: true}).RoundTrip(request)
	testenv.Check(h.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	testenv.Check(h.t, err)
	return reply{response.StatusCode, response.Header, string(body)}
}

func (h hub) get(path string, headers ...string) reply {
	h.t.Helper()
	return h.ask(http.MethodGet, path, headers...)
}

// dial opens a connection, sends some text, and leaves it to the test to read.
func (h hub) dial(text string) net.Conn {
	h.t.Helper()
	conn, err := net.Dial("tcp", h.address)
	testenv.Check(h.t, err)
	h.t.Cleanup(func() { _ = conn.Close() })
	_, err = io.WriteString(conn, text)
	testenv.Check(h.t, err)
	return conn
}

func TestEachFileHasAStrongETagInEachOfItsForms(t *testing.T) {
	h := startHub(t, new(Server))
	testenv.Equal(t, h.get("/hosts").status, http.StatusServiceUnavailable)
	const table = "; a comment\nHOST : 192.0.2.1 : ALPHA : VAX :\n"
	h.publish(table)

	for route, want := range map[string]string{
		"/hosts":      "192.0.2.1\talpha\n",
		"/hosts.txt":  "HOST : 192.0.2.1 : ALPHA : VAX :",
		"/hosts.json": `"machine": "VAX"`,
		"/mirror.txt": table,
	} {
		plain, packed := h.get(route, "Accept-Encoding: br, gzip;q=0"), h.get(route, "Accept-Encoding: br, GZIP; q=0.5")
		testenv.Contains(t, plain.body, want)
		unpacker, err := gzip.NewReader(strings.NewReader(packed.body))
		testenv.Check(t, err)
		unpacked, err := io.ReadAll(unpacker)
		testenv.Check(t, err)
		testenv.Equal(t, string(unpacked), plain.body)
		testenv.Equal(t, packed.header.Get("Content-Length"), fmt.Sprint(len(packed.body)))
		testenv.Equal(t, packed.header.Get("Vary"), "Accept-Encoding")

		etag, packedETag := plain.header.Get("ETag"), packed.header.Get("ETag")
		testenv.Equal(t, etag[0] == '"' && packedETag[0] == '"' && etag != packedETag, true)
		testenv.Equal(t, h.get(route, "If-None-Match: "+etag).status, http.StatusNotModified)
		testenv.Equal(t, h.get(route, "If-None-Match: "+packedETag, "Accept-Encoding: gzip").status,
			http.StatusNotModified)
		testenv.Equal(t, h.get(route, "If-None-Match: "+packedETag).status, http.StatusOK)
		testenv.Equal(t, h.ask(http.MethodHead, route).header.Get("ETag"), etag)
	}
}

func TestAnETagChangesOnlyWithItsFile(t *testing.T) {
	h := startHub(t, new(Server))
	h.publish("192.0.2.1 alpha\n")
	hosts, mirror := h.get("/hosts").header.Get("ETag"), h.get("/mirror.txt").header.Get("ETag")
	h.publish("192.0.2.1 alpha # a comment\n")
	testenv.Equal(t, h.get("/hosts", "If-None-Match: "+hosts).status, http.StatusNotModified)
	testenv.Equal(t, h.get("/mirror.txt", "If-None-Match: "+mirror).status, http.StatusOK)

	// A download that is resumed after a change starts again.
	testenv.Equal(t, h.get("/hosts", "Range: bytes=10-", "If-Range: "+hosts).body, "alpha\n")
	h.publish("192.0.2.2 beta\n")
	testenv.Equal(t, h.get("/hosts", "Range: bytes=10-", "If-Range: "+hosts).body, "192.0.2.2\tbeta\n")
}

func TestAFileIsCompressedOnce(t *testing.T) {
	made := 0
	f := fileOfBytes("", func() []byte {
		made++
		return []byte("text")
	})
	testenv.Equal(t, &f.gzipped().data[0], &f.gzipped().data[0])
	testenv.Equal(t, string(f.plain().data), "text")
	testenv.Equal(t, made, 1)
}

func TestNothingElseIsServedAndNothingCanBeChanged(t *testing.T) {
	h := startHub(t, new(Server))
	h.publish("<!-- x -->\n192.0.2.1 alpha\n")
	testenv.Equal(t, h.get("/mirror.txt").header.Get("Content-Type"), "text/plain")
	testenv.Contains(t, h.get("/mirror.txt.minisig").body, "no such signature", "secret_key_file")
	for _, path := range []string{"/metrics", "/state.json", "/mirror.txt.minisig", "/?change=0-1", "/?held=0"} {
		testenv.Equal(t, h.get(path).status, http.StatusNotFound)
	}
	for _, path := range append([]string{"/"}, tableRoutes...) {
		testenv.Equal(t, h.ask(http.MethodPost, path).status, http.StatusMethodNotAllowed)
		header := h.get(path).header
		testenv.Contains(t, header.Get("Content-Security-Policy"), "default-src 'none'")
		testenv.Equal(t, header.Get("X-Content-Type-Options"), "nosniff")
	}
	testenv.Equal(t, h.get("/", "Cookie: "+strings.Repeat("x", 64<<10)).status, http.StatusRequestHeaderFieldsTooLarge)
}

const askForMirror = "GET /mirror.txt HTTP/1.1\r\nHost: hub\r\n\r\n"

// largeFile is more than the system's buffers can take, so its download is still
// under way for as long as the client does not read.
func largeFile(letter string) []byte { return []byte(strings.Repeat(letter, 32<<20)) }

func TestADownloadEndsWithTheTableThatItBeganWith(t *testing.T) {
	h := startHub(t, new(Server))
	h.Publish(Publication{Table: new(hosttab.Table), Raw: largeFile("a")})
	response, err := http.ReadResponse(bufio.NewReader(h.dial(askForMirror)), nil)
	testenv.Check(t, err)
	defer response.Body.Close()

	h.Publish(Publication{Table: new(hosttab.Table), Raw: largeFile("b")})
	testenv.Equal(t, h.get("/mirror.txt", "Range: bytes=-3").body, "bbb")
	body, err := io.ReadAll(response.Body)
	testenv.Check(t, err)
	testenv.Equal(t, strings.Count(string(body), "a"), 32<<20)
}

func TestSlowClientsGiveWayToOthers(t *testing.T) {
	for name, request := range map[string]string{
		"silent":         "",
		"half a request": "GET /hosts HTTP/1.1\r\nHo",
		"idle":           "GET /hosts HTTP/1.1\r\nHost: hub\r\n\r\n",
		"not reading":    askForMirror,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := startHub(t, &Server{Limits: Limits{Connections: 4, RequestTime: time.Hour, StallTime: time.Hour}})
			h.Publish(Publication{Table: new(hosttab.Table), Raw: largeFile("a")})
			for range 6 {
				h.dial(request)
			}
			testenv.Equal(t, h.get("/hosts.json").status, http.StatusOK)
		})
	}
}

func TestTheListenerKeepsToItsLimit(t *testing.T) {
	listener := newLimitedListener(testenv.Listen(t), Limits{Connections: 2}.withDefaults())
	h := hub{t: t, address: listener.Addr().String()}
	var clients []net.Conn
	for range 3 {
		clients = append(clients, h.dial(""))
		conn, err := listener.Accept()
		testenv.Check(t, err)
		t.Cleanup(func() { _ = conn.Close() })
	}
	testenv.Equal(t, len(listener.open), 2)
	_, err := clients[0].Read(make([]byte, 1))
	testenv.Equal(t, err, io.EOF)
}

func TestAClientThatStopsIsCutOff(t *testing.T) {
	t.Parallel()
	// A server that gives up before it has read the first bytes resets the connection.
	var err error
	testenv.GrowTimeout(func(timeout time.Duration) bool {
		h := startHub(t, &Server{Limits: Limits{RequestTime: timeout, StallTime: timeout}})
		_, err = io.ReadAll(h.dial("GET / HT")) // This returns only when the server hangs up.
		return err == nil
	})
	testenv.Check(t, err)

	limits := Limits{StallTime: 50 * time.Millisecond}
	listener := newLimitedListener(testenv.Listen(t), limits.withDefaults())
	hub{t: t, address: listener.Addr().String()}.dial("")
	conn, err := listener.Accept()
	testenv.Check(t, err)
	defer conn.Close()
	_, err = conn.Write(largeFile("a"))
	testenv.Fails(t, err, "timeout")
}

func TestARefusedPreconditionIsAWholeAnswer(t *testing.T) {
	h := startHub(t, new(Server))
	h.publish(testenv.Hosts(0, 3))
	etag := h.get("/hosts").header.Get("Etag")
	for _, coding := range []string{"gzip", "identity"} {
		for _, condition := range []string{`"x"`, "W/" + etag} {
			got := h.get("/hosts", "If-Match: "+condition, "Accept-Encoding: "+coding)
			testenv.Equal(t, fmt.Sprint(got.status, got.body, got.header.Get("Content-Encoding")), "412")
		}
	}
	testenv.Equal(t, h.get("/hosts", "If-Match: "+etag).status, http.StatusOK)
}

func TestTheSheetThatIsPublishedGivesTheSameTable(t *testing.T) {
	testenv.Seed(t)
	names := rapid.SampledFrom([]string{"a", "A", "b", "Old", "File", "c.example", "localhost", "host", "ip"})
	addresses := rapid.SampledFrom([]string{"192.0.2.1", "192.0.2.2", "2001:db8::1", "0.0.0.0", "127.0.0.1"})
	rapid.Check(t, func(t *rapid.T) {
		sheet := "Hostname,Password,IP,Aliases\nfirst,SECRET,192.0.2.9,\n"
		for range rapid.IntRange(0, 6).Draw(t, "rows") {
			sheet += fmt.Sprintf("%s,SECRET,%s,%s\n", names.Draw(t, "name"),
				strings.Join(rapid.SliceOfN(addresses, 1, 2).Draw(t, "addresses"), " "),
				strings.Join(rapid.SliceOfN(names, 0, 2).Draw(t, "aliases"), ";"))
		}
		table, _, err := hosttab.Parse([]byte(sheet), hosttab.Options{})
		if err != nil {
			t.Fatal(err)
		}
		published := newEdition(Publication{Table: table, Raw: []byte(sheet), Sheet: table}).files[mirrorRoute].plain()
		followed, _, err := hosttab.Parse(published.data, hosttab.Options{})
		if err != nil || strings.Contains(string(published.data), "SECRET") ||
			!slices.EqualFunc(table.Entries, followed.Entries, func(a, b hosttab.Entry) bool {
				return slices.Equal(a.Names, b.Names) && slices.Equal(a.Addrs, b.Addrs)
			}) {
			t.Fatalf("%v:\n%s\nis published as\n%s", err, sheet, published.data)
		}
	})
}
