package pass

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"aead.dev/minisign"

	"github.com/hostsync/hostsync/internal/testenv"
)

const twoSources = "sources: [main.txt, mirror.txt]" + threeSinks

func crlf(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

// numbered returns a table with a version number, and with that many hosts.
func numbered(version int) string {
	return fmt.Sprintf("; Version number %d\n%s", version, testenv.Hosts(0, version))
}

// publish has the first source serve each table in turn, and each be installed.
func (s *site) publish(tables ...string) {
	s.t.Helper()
	for _, table := range tables {
		s.write("main.txt", table)
		s.sync("changed")
	}
}

func (s *site) remove(name string) {
	s.t.Helper()
	testenv.Check(s.t, os.Remove(s.path(name)))
}

func TestAWithdrawnVersionDoesNotReturnInAnotherSpelling(t *testing.T) {
	for _, history := range []string{"history: 30\n", "history: 1\n"} {
		s := newSite(t, history+twoSources)
		s.publish(numbered(6), numbered(7), numbered(6))
		before := s.files("out")
		s.remove("main.txt")
		s.write("mirror.txt", crlf(numbered(7)))
		testenv.Fails(t, s.sync("failed").Err(), "this mirror is behind")
		testenv.Equal(t, s.files("out"), before)
	}
}

func TestTablesFromBeforeAFallbackWasAddedAreKnownInAnySpelling(t *testing.T) {
	s := newSite(t, "sources: main.txt"+threeSinks)
	s.publish(testenv.Hosts(0, 1), testenv.Hosts(0, 2))
	s.configure(twoSources)
	s.remove("main.txt")
	s.write("mirror.txt", crlf(testenv.Hosts(0, 1)))
	testenv.Fails(t, s.sync("failed").Err(), "this mirror is behind")
}

func TestTwoRollbacksOutlastAFallback(t *testing.T) {
	s := newSite(t, twoSources)
	s.publish(numbered(1), numbered(2), numbered(3))
	s.Rollback(t.Context(), "")
	s.Rollback(t.Context(), "")
	before := s.files("out")

	s.remove("main.txt")
	s.write("mirror.txt", crlf(numbered(2)))
	testenv.Fails(t, s.sync("failed").Err(), "this mirror is behind")
	s.write("main.txt", numbered(3))
	testenv.Equal(t, s.sync("unchanged").Table.Version, "1")
	testenv.Equal(t, s.files("out"), before)
}

func TestAFallbacksNewTableDoesNotLetARolledBackOneIn(t *testing.T) {
	s := newSite(t, twoSources)
	bad := testenv.Hosts(0, 4)
	s.publish(testenv.Hosts(0, 2), bad)
	s.Rollback(t.Context(), "")
	s.remove("main.txt")
	s.write("mirror.txt", testenv.Hosts(0, 3))
	s.sync("changed")
	s.write("main.txt", bad)
	testenv.Equal(t, s.sync("unchanged").Table.Entries, 3)

	// A second rollback sets aside the fallback's table as well.
	s.Rollback(t.Context(), "")
	for _, table := range []string{bad, testenv.Hosts(0, 3)} {
		s.write("main.txt", table)
		testenv.Equal(t, s.sync("unchanged").Table.Entries, 2)
	}
}

func TestAnUnrelatedListIsNoMirror(t *testing.T) {
	s := newSite(t, twoSources)
	s.write("mirror.txt", "127.0.0.1 localhost\n192.0.2.9 other\n")
	s.publish("127.0.0.1 localhost\n192.0.2.1 a\n192.0.2.2 b\n192.0.2.3 c\n192.0.2.4 d\n")
	before := s.files("out")
	s.remove("main.txt")
	r := s.sync("failed")
	testenv.Fails(t, r.Lists[0].Sources[1].Err, "not a mirror", "overlays")
	testenv.Equal(t, s.files("out"), before)
}

func TestReadingTheSameBytesInAnotherFormatIsJudged(t *testing.T) {
	table := testenv.Hosts(0, 100) + "192.0.2.1 stray\n"
	server := &testenv.FTP{Data: table} // Its stamp must not hide the change either.
	url := "ftp://" + server.Start(t) + "/h"
	byContent, asHosts := "sources: "+url+threeSinks, "sources: {from: hosts, url: '"+url+"'}"+threeSinks
	s := newSite(t, byContent)
	s.sync("changed")
	before := s.files("out")

	s.configure(asHosts)
	testenv.Contains(t, s.sync("held").FirstHold().Reason, "100 of 100 names")
	s.sync("held")
	testenv.Equal(t, s.files("out"), before)
	s.configure(byContent)
	s.sync("unchanged")

	s.configure(asHosts)
	s.Accept = id(table)
	testenv.Equal(t, s.sync("changed").Table.Entries, 1)
	s.Accept = ""
	s.sync("unchanged")

	// Taking "from" out again is a change too, and a rollback of that lasts.
	s.configure(byContent)
	testenv.Equal(t, s.sync("changed").Table.Entries, 100)
	testenv.Equal(t, s.Rollback(t.Context(), "").Table.Entries, 1)
	testenv.Equal(t, s.sync("unchanged").Table.Entries, 1)
}

// A signer signs tables with a new key.
type signer struct {
	config  string // the line that names its public key
	private minisign.PrivateKey
}

func newSigner(t *testing.T) signer {
	t.Helper()
	public, private, err := minisign.GenerateKey(rand.Reader)
	testenv.Check(t, err)
	return signer{"public_key: " + public.String() + "\n", private}
}

func (k signer) sign(table string, seconds int64) string {
	return string(minisign.SignWithComments(k.private, []byte(table), fmt.Sprint("timestamp:", seconds), "test"))
}

func TestTheNewestSignatureStays(t *testing.T) {
	key := newSigner(t)
	s := newSite(t, key.config+"sources: main.txt\nsinks: {type: mirror, path: out/mirror}")
	a, b := testenv.Hosts(0, 1), testenv.Hosts(0, 2)
	serve := func(table string, seconds int64, status string) {
		t.Helper()
		s.write("main.txt", table)
		s.write("main.txt.minisig", key.sign(table, seconds))
		s.sync(status)
	}
	serve(a, 1000, "changed")
	serve(b, 2000, "changed")
	serve(a, 3000, "changed")
	serve(a, 1000, "unchanged")
	testenv.Equal(t, s.read("out/mirror.minisig"), key.sign(a, 3000))
	testenv.Equal(t, string(s.state().Main().Signature), key.sign(a, 3000))
	serve(b, 2000, "failed")

	// A publisher whose clock was fast is not shut out for good.
	serve(b, time.Now().AddDate(1, 0, 0).Unix(), "changed")
	s.Accept = id(a)
	serve(a, 4000, "changed")
	s.Accept = ""
	serve(b, 5000, "changed")
}

func TestAnUnsignedCopyIsDownloadedAgainOnceAKeyIsSet(t *testing.T) {
	server := &testenv.FTP{Data: testenv.Hosts(0, 1)}
	config := "sources: ftp://" + server.Start(t) + "/h" + threeSinks
	s := newSite(t, config)
	s.sync("changed")
	s.configure(newSigner(t).config + config)
	testenv.Fails(t, s.sync("failed").Err(), "not a minisign signature")
	testenv.Contains(t, server.Commands(), "RETR h.minisig")
}

func TestTheGuardsKeysReachThePolicy(t *testing.T) {
	for guard, c := range map[string]struct{ after, want string }{
		"{max_loss: 0%}":                {testenv.Hosts(10, 11), "held"},
		"{max_loss: 0%, allow_loss: 2}": {testenv.Hosts(2, 11), "changed"},
		"{allow_loss: 3}":               {testenv.Hosts(4, 11), "held"},
		"{max_growth: 200%}":            {testenv.Hosts(0, 34), "held"},
		"{max_growth: 300%}":            {testenv.Hosts(0, 34), "changed"},
	} {
		s := newSite(t, "guard: "+guard+"\n"+twoSources)
		s.publish(testenv.Hosts(0, 11))
		s.write("main.txt", c.after)
		s.sync(c.want)
	}
}

func TestAPackedTableIsSignedStoredAndMirroredAsItWasFetched(t *testing.T) {
	key := newSigner(t)
	const sinks = "sources: main.txt\noverlays: local.zip\n" +
		"sinks: [{type: mirror, path: mirror}, {type: hosts, path: hosts}]"
	s := newSite(t, key.config+sinks)
	s.write("local.zip", testenv.Zip(t, "192.0.2.9 local\n", "hosts"))
	tables := []string{testenv.Gzip(t, testenv.Hosts(0, 100)), testenv.Bzip2(t, testenv.Hosts(0, 101))}
	for i, packed := range tables {
		s.write("main.txt.minisig", key.sign(packed, int64(1+i)))
		s.publish(packed)
		testenv.Equal(t, s.read("mirror"), packed)
	}
	testenv.Contains(t, s.read("hosts"), "h100.example.org", "local")

	// The limit is on what a new table unpacks to. It does not lock away a stored one.
	s.configure("max_size: 2000\n" + sinks)
	s.write("main.txt", testenv.Gzip(t, testenv.Hosts(0, 102)))
	testenv.Fails(t, s.sync("failed").Err(), "unpacked", "2000 bytes")
	testenv.Equal(t, s.Rollback(t.Context(), "").Table.ID, id(tables[0]))
}

func TestAPrivateHostsSecretsGoNowhereElse(t *testing.T) {
	key, table := newSigner(t), testenv.Hosts(0, 1)
	serve := func(wantsSecrets bool) string {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			secrets := r.Header.Get("Authorization") + r.Header.Get("X-Key")
			if wantsSecrets && secrets != "Bearer hunter2opensesame" || !wantsSecrets && secrets != "" {
				http.Error(w, secrets, http.StatusForbidden)
				return
			}
			w.Header().Set("ETag", `"1"`)
			fmt.Fprint(w, map[string]string{"/raw": table, "/sig": key.sign(table, 1)}[r.URL.Path])
		}))
		t.Cleanup(server.Close)
		return server.URL
	}
	private := serve(true)
	for _, signatureHost := range []string{private, serve(false)} {
		s := newSite(t, key.config+"sources: {url: '"+private+
			"/raw?ref=main', token_file: token, headers: {x-key: opensesame}, "+
			"signature_url: '"+signatureHost+"/sig'}"+threeSinks)
		s.write("token", "wrong-hunter2\n")
		failure := s.sync("failed").Err()
		testenv.Fails(t, failure, "check the token")
		said := failure.Error() + s.files("state")

		s.write("token", "Bearer hunter2 \r\n")
		s.sync("changed")
		said += s.files("state")
		testenv.Equal(t, strings.Contains(said, "hunter2") || strings.Contains(said, "opensesame"), false)
	}
}

func TestFTPModeReachesTheServer(t *testing.T) {
	server := &testenv.FTP{Data: testenv.Hosts(0, 1)}
	newSite(t, "sources: {ftp_mode: active, url: 'ftp://"+server.Start(t)+"/h'}"+threeSinks).sync("changed")
	testenv.Contains(t, server.Commands(), "\nPORT ")
}

func TestAFileThatIsNotReadyBringsInNoFallback(t *testing.T) {
	s := newSite(t, "sources: [main, spare]"+threeSinks)
	s.write("main", testenv.Hosts(0, 45))
	s.write("spare", testenv.Hosts(0, 36))
	s.sync("changed")

	s.GuardRead = func(path string, read func() error) error {
		if path == s.path("main") {
			return errors.New("it is being written")
		}
		return read()
	}
	testenv.Fails(t, s.sync("failed").Err(), "it is being written")
	testenv.Contains(t, s.read("out/hosts"), "h44.")

	// A file that is ready and cannot be read still does.
	s.GuardRead = func(_ string, read func() error) error { return read() }
	s.remove("main")
	s.sync("changed")
}

func TestALocalPassLeavesRemoteListsAsTheyWere(t *testing.T) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		w.WriteHeader(http.StatusNotFound)
	}))
	defer server.Close()
	s := newSite(t, "sources: main\noverlays: '"+server.URL+"'"+threeSinks)
	s.write("main", testenv.Hosts(0, 1))
	failure := s.sync("failed").Err()

	s.Scope = LocalLists
	s.write("main", testenv.Hosts(0, 2))
	result := s.sync("changed")
	testenv.Equal(t, result.Troubles[0].Reason, failure.Error())
	testenv.Equal(t, s.state().LastSuccess.IsZero(), true)
	testenv.Equal(t, len(result.Ended), 0)
	testenv.Equal(t, requests.Load(), 1)
	testenv.Contains(t, s.read("out/hosts"), "h1.")
}

func TestATableThatChangesBeforeItsSignatureIsFetchedAgain(t *testing.T) {
	signer := newSigner(t)
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		table := hosts(0, min(2, int(requests.Add(1))))
		if strings.HasSuffix(r.URL.Path, ".minisig") {
			table = signer.sign(table, 1)
		}
		fmt.Fprint(w, table)
	}))
	defer server.Close()
	s := newSite(t, signer.config+"sources: '"+server.URL+"/hosts'"+threeSinks)
	testenv.Equal(t, s.sync("changed").Table.ID, id(hosts(0, 2)))
}
