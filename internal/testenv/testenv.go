// Package testenv gives tests the real tables, real servers on loopback, and
// scripted servers for the faults that real ones will not produce.
package testenv

import (
	"bytes"
	"crypto/rand"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// RunsAll reports whether HOSTSYNC_TEST_ALL is set, which asks for every test at its full strength.
func RunsAll() bool { return os.Getenv("HOSTSYNC_TEST_ALL") != "" }

// Skip skips a test that lacks something, unless HOSTSYNC_TEST_ALL is set, as
// it is in CI: then the test fails.
func Skip(t testing.TB, reason string) {
	t.Helper()
	if RunsAll() {
		t.Fatalf("HOSTSYNC_TEST_ALL is set, and this test %s", reason)
	}
	t.Skip(reason)
}

// Slow skips a test that takes many seconds by itself, unless HOSTSYNC_TEST_ALL is set.
func Slow(t testing.TB) {
	t.Helper()
	if !RunsAll() {
		t.Skip("is slow, and runs when HOSTSYNC_TEST_ALL is set")
	}
}

// Runs returns how many runs a random test makes: all if HOSTSYNC_TEST_ALL is set, and otherwise few.
func Runs(few, all int) int {
	if !RunsAll() {
		return few
	}
	return all
}

// RunManyAtOnce lets six parallel tests run at a time, unless -parallel says otherwise. It is
// for the TestMain of a package whose tests mostly wait for servers and timeouts.
func RunManyAtOnce() {
	_ = flag.Set("test.parallel", strconv.Itoa(max(6, runtime.GOMAXPROCS(0))))
}

// Program returns the path of a program that the test needs.
func Program(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Skip(t, "needs "+name)
	return ""
}

// Run runs a program that must succeed, and returns its output.
func Run(t testing.TB, name string, args ...string) string {
	t.Helper()
	out, err := exec.Command(Program(t, name), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%.4000s", name, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// Check ends the test if err is not nil.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Contains fails the test unless text has every one of parts.
func Contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%.3000s", part, text)
		}
	}
}

// Fails ends the test if err is nil, and fails it unless err says every one of parts.
func Fails(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want one with %q", parts)
	}
	Contains(t, err.Error(), parts...)
}

// Says reports whether err is an error that says text.
func Says(err error, text string) bool {
	return err != nil && strings.Contains(err.Error(), text)
}

// Equal fails the test unless got is want.
func Equal[T comparable](t testing.TB, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got:\n%.3000s\nwant:\n%.3000s", fmt.Sprint(got), fmt.Sprint(want))
	}
}

// Read returns a file's content.
func Read(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	Check(t, err)
	return string(data)
}

// Write replaces a file in one step, makes its folder, and returns its path.
func Write(t testing.TB, path, content string) string {
	t.Helper()
	Check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	Check(t, os.WriteFile(path+"~", []byte(content), 0o644))
	Check(t, os.Rename(path+"~", path))
	return path
}

// Dir returns a temporary folder that servers can enter after they drop root.
// Its path is short enough for a Unix socket.
func Dir(t testing.TB) string {
	t.Helper()
	return dirIn(t, "", "hostsync")
}

// memoryPrefix starts the names of the folders that this process has in memory, and of no others.
var memoryPrefix = "hostsync-test-" + rand.Text()

// DirInMemory is like [Dir], but on a file system in memory if the machine has one.
func DirInMemory(t testing.TB) string {
	t.Helper()
	if _, err := os.Stat("/dev/shm"); err != nil {
		return Dir(t)
	}
	RemoveAtExit(t, "/dev/shm/"+memoryPrefix+"*")
	return dirIn(t, "/dev/shm", memoryPrefix)
}

func dirIn(t testing.TB, parent, prefix string) string {
	t.Helper()
	dir, err := os.MkdirTemp(parent, prefix) //nolint:usetesting // The comment on Dir says why.
	Check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	Check(t, os.Chmod(dir, 0o755))
	dir, err = filepath.EvalSymlinks(dir)
	Check(t, err)
	return dir
}

// Eventually waits for a condition. The limit only keeps a broken test from hanging.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// GrowTimeout is for a test in which a timeout must expire at one step, and not at the steps before it.
// It calls try with a short timeout. While try reports another outcome than the one that the test wants,
// the machine may just be slow, so it calls try again with a longer one. The caller checks the last outcome.
func GrowTimeout(try func(timeout time.Duration) (isAsWanted bool)) {
	for _, timeout := range []time.Duration{250 * time.Millisecond, time.Second, 5 * time.Second, 30 * time.Second} {
		if try(timeout) {
			return
		}
	}
}

// Listen returns a listener on loopback that lasts as long as the test.
func Listen(t testing.TB) net.Listener {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	t.Cleanup(func() { _ = l.Close() })
	return l
}

// FreePort hands out portCount ports, from firstPort on. As many after them serve to claim those.
const firstPort, portCount = 11000, 10000

var portsTried atomic.Int64

// FreePort returns a loopback port that is free for TCP and UDP. It is below the range that the
// kernel hands out, so nothing takes it by chance. A server may be slow to open it, so the test holds
// a second port until it ends, which tells the tests in other processes that the first is taken.
func FreePort(t testing.TB) string {
	t.Helper()
	start := os.Getpid() % 100 * 100
	for range 1000 {
		number := firstPort + (start+int(portsTried.Add(1)))%portCount
		claim, err := net.ListenPacket("udp", "127.0.0.1:"+strconv.Itoa(number+portCount))
		if err != nil {
			continue
		}
		t.Cleanup(func() { _ = claim.Close() })
		if port := strconv.Itoa(number); isFree(port) {
			return port
		}
	}
	t.Fatal("no free port")
	return ""
}

// isFree reports whether a loopback port can be opened for both TCP and UDP.
func isFree(port string) bool {
	tcp, err := net.Listen("tcp", "127.0.0.1:"+port)
	if err != nil {
		return false
	}
	defer tcp.Close()
	udp, err := net.ListenPacket("udp", "127.0.0.1:"+port)
	return err == nil && udp.Close() == nil
}

// A Process is a program that runs until the test ends.
type Process struct {
	*exec.Cmd
	mu     sync.Mutex
	output bytes.Buffer
	exited chan struct{}
}

// Start starts a program. Its output is shown if the test fails.
func Start(t testing.TB, name string, args ...string) *Process {
	t.Helper()
	p := &Process{Cmd: exec.Command(Program(t, name), args...), exited: make(chan struct{})}
	p.Stdout, p.Stderr, p.WaitDelay = p, p, 30*time.Second
	Check(t, p.Start())
	go func() {
		_ = p.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Stop()
		if t.Failed() {
			log := p.Log()
			t.Logf("%s said:\n%s", name, log[max(0, len(log)-4000):])
		}
	})
	return p
}

func (p *Process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

// Log returns what the process has printed.
func (p *Process) Log() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// Await waits until the process has printed text.
func (p *Process) Await(t testing.TB, text string) {
	t.Helper()
	Eventually(t, fmt.Sprintf("%s prints %q", p.Path, text), func() bool { return strings.Contains(p.Log(), text) })
}

// AwaitPort waits until the process accepts connections on a loopback port.
func (p *Process) AwaitPort(t testing.TB, port string) {
	t.Helper()
	p.AwaitAddress(t, "127.0.0.1:"+port)
}

// AwaitAddress waits until the process accepts connections at an address.
func (p *Process) AwaitAddress(t testing.TB, address string) {
	t.Helper()
	Eventually(t, p.Path+" listens", func() bool {
		select {
		case <-p.exited:
			t.Fatalf("%s has exited", p.Path)
		default:
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

// Stop ends the process with SIGTERM, and returns its exit code.
func (p *Process) Stop() int {
	_ = p.Process.Signal(syscall.SIGTERM)
	select {
	case <-p.exited:
	case <-time.After(time.Minute):
		_ = p.Process.Kill()
		<-p.exited
	}
	return p.ProcessState.ExitCode()
}
