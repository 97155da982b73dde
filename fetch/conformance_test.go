package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

// A backend serves the file hosts.txt from a folder. To join the suite, a scheme
// or a server needs only a row in backends.
type backend struct {
	// start returns the file's location, and what is needed to fetch from it.
	start func(t *testing.T, root string) (string, Options)
	// stamps says that it can show that the file has not changed.
	stamps bool
	// isPDP10 says that it has only 7-bit text, and does not tell its size.
	isPDP10 bool
	// connectsBack says that the file comes on a connection that Options.Dial does not make.
	connectsBack bool
}

func overHTTP(secure bool) backend {
	return backend{stamps: true, start: func(t *testing.T, root string) (string, Options) {
		server := httptest.NewUnstartedServer(http.FileServer(http.Dir(root)))
		server.Config.ErrorLog = log.New(io.Discard, "", 0)
		t.Cleanup(server.Close)
		if secure {
			server.StartTLS()
		} else {
			server.Start()
		}
		return server.URL + "/hosts.txt", Options{RootCAs: testenv.NewCA(t).Pool}
	}}
}

func overFTP(mode FTPMode, start func(t testing.TB, root string) string) backend {
	return backend{stamps: true, connectsBack: mode == FTPActive,
		start: func(t *testing.T, root string) (string, Options) {
			return "ftp://" + start(t, root) + "/hosts.txt", Options{FTPMode: mode}
		}}
}

func overVsftpd(scheme string, settings ...string) backend {
	isActive := strings.Contains(strings.Join(settings, " "), "pasv_enable=NO")
	return backend{stamps: true, connectsBack: isActive, start: func(t *testing.T, root string) (string, Options) {
		if scheme == "ftp" {
			return "ftp://" + testenv.Vsftpd(t, root, nil, settings...) + "/hosts.txt", Options{}
		}
		ca := testenv.NewCA(t)
		return "ftps://" + testenv.Vsftpd(t, root, ca, settings...) + "/hosts.txt", Options{RootCAs: ca.Pool}
	}}
}

func overMock(b backend, mock func(root string) *testenv.FTP) backend {
	b.start = func(t *testing.T, root string) (string, Options) {
		return "ftp://" + mock(root).Start(t) + "/hosts.txt", Options{}
	}
	return b
}

// A fileAsPipe reads a file from its start again after each end, as a new pipe would.
type fileAsPipe struct {
	path string
	rest io.Reader
}

func (p *fileAsPipe) Read(b []byte) (int, error) {
	if p.rest == nil {
		data, err := os.ReadFile(p.path)
		p.rest = strings.NewReader(string(data))
		if err != nil {
			p.rest = iotest.ErrReader(err)
		}
	}
	n, err := p.rest.Read(b)
	if err != nil {
		p.rest = nil
	}
	return n, err
}

var backends = map[string]backend{
	"file": {
		start: func(_ *testing.T, root string) (string, Options) { return "file://" + root + "/hosts.txt", Options{} },
	},
	"standard input": {start: func(_ *testing.T, root string) (string, Options) {
		return "-", Options{Stdin: &fileAsPipe{path: root + "/hosts.txt"}}
	}},
	"http":  overHTTP(false),
	"https": overHTTP(true),

	"ftp":                              overVsftpd("ftp"),
	"ftp with passive mode off":        overVsftpd("ftp", "pasv_enable=NO"),
	"ftp over IPv6":                    overVsftpd("ftp", "listen_ipv6=YES"),
	"ftp over IPv6, passive mode off":  overVsftpd("ftp", "listen_ipv6=YES", "pasv_enable=NO"),
	"ftps":                             overVsftpd("ftps"),
	"ftps with passive mode off":       overVsftpd("ftps", "pasv_enable=NO"),
	"ftps over IPv6, passive mode off": overVsftpd("ftps", "listen_ipv6=YES", "pasv_enable=NO"),
	"pyftpdlib": overFTP(FTPPassive, func(t testing.TB, root string) string {
		return testenv.Pyftpdlib(t, root)
	}),
	"ProFTPD":                  overFTP(FTPPassive, testenv.ProFTPD),
	"ProFTPD in active mode":   overFTP(FTPActive, testenv.ProFTPD),
	"Pure-FTPd":                overFTP(FTPPassive, testenv.PureFTPd),
	"Pure-FTPd in active mode": overFTP(FTPActive, testenv.PureFTPd),
	"a mock of TOPS-20":        overMock(backend{isPDP10: true}, testenv.TOPS20),
	"a mock of ITS":            overMock(backend{isPDP10: true, connectsBack: true}, testenv.ITS),
	"a mock of 2.11BSD":        overMock(backend{stamps: true}, testenv.BSD211),

	"hostname": {stamps: true, start: func(t *testing.T, root string) (string, Options) {
		return "hostname://" + testenv.Serve(t, func(conn net.Conn) {
			var request string
			_, _ = fmt.Fscanln(conn, &request)
			data, err := os.ReadFile(filepath.Join(root, "hosts.txt"))
			if request == "VERSION" {
				data = fmt.Appendf(nil, "VERSION: %d\r\n", len(data))
			} else if err != nil {
				data = []byte("ERR : ILLCOM : No table :\r\n")
			}
			_, _ = conn.Write(data)
		}), Options{}
	}},
}

func TestEverySchemeConforms(t *testing.T) {
	t.Parallel()
	for name := range schemes {
		// A zone transfer has no file whose bytes could be compared, and has tests of its own.
		if _, ok := backends[name]; !ok && name != "axfr" {
			t.Errorf("%s has no backend in the suite", name)
		}
	}
	for name, b := range backends {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := &subject{backend: b, t: t, root: testenv.Dir(t)}
			location, opts := b.start(t, s.root)
			source, err := Parse(location, "")
			testenv.Check(t, err)
			s.source, s.opts = source, opts

			s.checkTransfers()
			if source.IsRemote() {
				s.checkFaults()
			}
		})
	}
}

// A subject is a backend that has been started.
type subject struct {
	backend
	t      *testing.T
	root   string
	source Source
	opts   Options
}

func (s *subject) fetch(adjust func(*Options)) (Result, error) {
	opts := s.opts
	adjust(&opts)
	return s.source.Fetch(s.t.Context(), opts)
}

// publish writes a table whose time rises with its number of hosts.
func (s *subject) publish(hosts int) string {
	comment := "; \xff\x00\r\n"
	if s.isPDP10 {
		comment = "; text\r\n"
	}
	table := "BEGIN:\r\n" + comment + testenv.Hosts(0, hosts) + "END:\r\n"
	then := time.Unix(int64(1e9+hosts), 0)
	testenv.Check(s.t, os.Chtimes(testenv.Write(s.t, filepath.Join(s.root, "hosts.txt"), table), then, then))
	return table
}

func (s *subject) checkTransfers() {
	t := s.t
	// What is missing is an error, and is not tried again.
	_, err := s.fetch(func(o *Options) { o.Retries = 3 })
	if !isPermanent(err) || errors.Is(err, ErrNotFound) != s.source.scheme.hasPaths {
		t.Errorf("a missing table gave %v", err)
	}

	// The bytes are exact, and progress is told.
	table, done := s.publish(5000), int64(0)
	got, err := s.fetch(func(o *Options) { o.Progress = func(n, _ int64) { done = n } })
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data), table)
	testenv.Equal(t, done == int64(len(table)), s.source.IsRemote())

	// A stamp holds until the table changes, even to one with an earlier time.
	same, err := s.fetch(func(o *Options) { o.Stamp = got.Stamp })
	testenv.Check(t, err)
	testenv.Equal(t, same.Unchanged, s.stamps)
	for _, hosts := range []int{5001, 4999} {
		table = s.publish(hosts)
		next, err := s.fetch(func(o *Options) { o.Stamp = got.Stamp })
		testenv.Check(t, err)
		testenv.Equal(t, string(next.Data), table)
	}

	// The size limit is exact.
	_, err = s.fetch(func(o *Options) { o.MaxSize = int64(len(table)) })
	testenv.Check(t, err)
	_, err = s.fetch(func(o *Options) { o.MaxSize = int64(len(table) - 1) })
	testenv.Fails(t, err, "max_size")
}

func (s *subject) checkFaults() {
	t := s.t
	// A connection that breaks midway is an error, never a short table.
	if !s.connectsBack && !s.isPDP10 {
		var err error
		testenv.GrowTimeout(func(timeout time.Duration) bool {
			_, err = s.fetch(func(o *Options) {
				o.Dial = dialBreakingConn
				o.Timeout = timeout // Pure-FTPd does not always give a final reply after a break.
			})
			return testenv.Says(err, "incomplete")
		})
		testenv.Fails(t, err, "incomplete")
	}

	var errCancelled error
	testenv.GrowTimeout(func(pause time.Duration) bool {
		errCancelled = s.cancelMidway(pause)
		return errors.Is(errCancelled, context.Canceled)
	})
	if !errors.Is(errCancelled, context.Canceled) {
		t.Errorf("a fetch that was cancelled gave %v", errCancelled)
	}

	if strings.HasSuffix(s.source.url.Scheme, "s") {
		_, err := s.fetch(func(o *Options) { o.RootCAs = nil })
		testenv.Fails(t, err, "ca_file")
	}
	s.source.url.Host = testenv.Serve(t, func(conn net.Conn) { testenv.Send(conn, testenv.Stall) })
	_, err := s.fetch(func(o *Options) { o.Timeout = 200 * time.Millisecond })
	testenv.Fails(t, err, "timed out")
}

// cancelMidway cancels a fetch when its first bytes have come, and returns its error. It holds the
// fetch up for a pause, because the connections close on another goroutine.
func (s *subject) cancelMidway(pause time.Duration) error {
	ctx, cancel := context.WithCancel(s.t.Context())
	defer cancel()
	opts := s.opts
	opts.Progress = func(int64, int64) {
		if ctx.Err() == nil {
			cancel()
			time.Sleep(pause)
		}
	}
	_, err := s.source.Fetch(ctx, opts)
	return err
}

// dialBreakingConn makes a connection that ends after 100,000 bytes.
func dialBreakingConn(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	return &breakingConn{conn, io.LimitReader(conn, 100_000)}, err
}

type breakingConn struct {
	net.Conn
	start io.Reader
}

func (c *breakingConn) Read(p []byte) (int, error) { return c.start.Read(p) }
