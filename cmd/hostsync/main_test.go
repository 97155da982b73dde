package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/hostsync/hostsync/internal/testenv"
)

// TestMain puts this binary on the PATH as hostsync, so that tests run the real command.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) != "hostsync" {
		testenv.Supervise()
	}
	_ = os.Setenv("GORACE", "atexit_sleep_ms=0")
	testenv.RunManyAtOnce()
	testscript.Main(m, map[string]func(){"hostsync": main})
}

func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("DEAD", "127.0.0.1:"+testenv.FreePort(t))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits CODE ARGS... runs hostsync, and checks its exit code.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				got := "0"
				if err := ts.Exec("hostsync", args[1:]...); err != nil {
					got = strings.TrimPrefix(err.Error(), "exit status ")
				}
				if got != args[0] {
					ts.Fatalf("exit code %s, want %s", got, args[0])
				}
			},
			// hosts FILE FROM TO writes a table of numbered hosts.
			"hosts": func(ts *testscript.TestScript, _ bool, args []string) {
				from, _ := strconv.Atoi(args[1])
				to, _ := strconv.Atoi(args[2])
				ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(testenv.Hosts(from, to)), 0o644))
			},
			// expand FILE replaces the variables in a file.
			"expand": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(os.Expand(ts.ReadFile(args[0]), ts.Getenv)), 0o644))
			},
		},
	})
}

// A site is a folder in which a user runs hostsync.
type site struct {
	t       *testing.T
	dir     string
	program string   // "hostsync", unless a test has built another
	env     []string // further variables for it
}

// threeSinks takes in every name of any table.
const threeSinks = `
sinks:
  - {type: hosts, path: out/hosts}
  - {type: zone, path: out/root.zone, origin: .}
  - {type: json, path: out/hosts.json}
`

func newSite(t *testing.T, config string) site {
	t.Helper()
	s := site{t: t, dir: testenv.Dir(t), program: "hostsync"}
	s.write("hostsync.yaml", config)
	return s
}

func (s site) path(name string) string { return filepath.Join(s.dir, name) }

func (s site) write(name, content string) {
	s.t.Helper()
	testenv.Write(s.t, s.path(name), content)
}

func (s site) read(name string) string {
	s.t.Helper()
	return testenv.Read(s.t, s.path(name))
}

// publish makes a real table the site's hosts.txt.
func (s site) publish(table string) {
	s.t.Helper()
	s.write("hosts.txt", testenv.Read(s.t, testenv.Table(s.t, table)))
}

// run runs hostsync, which must exit with the given code.
func (s site) run(code int, args ...string) (stdout, stderr string) {
	s.t.Helper()
	var out, errs bytes.Buffer
	cmd := exec.Command(s.program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir, &out, &errs
	cmd.Env = append(cmd.Environ(), "HOSTSYNC_CONFIG=", "PATH="+s.path("bin")+":"+os.Getenv("PATH"))
	cmd.Env = append(cmd.Env, s.env...)
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != code {
		s.t.Fatalf("hostsync %s: %v, want exit code %d\n%.2000s%.2000s",
			strings.Join(args, " "), err, code, &out, &errs)
	}
	return out.String(), errs.String()
}

// quiet does a pass that must write nothing and print nothing.
func (s site) quiet() {
	s.t.Helper()
	before := s.snapshot()
	stdout, stderr := s.run(0, "sync")
	testenv.Equal(s.t, stdout+stderr, "")
	testenv.Equal(s.t, s.snapshot(), before)
}

// snapshot lists what is under out/, with sizes and times.
func (s site) snapshot() (list string) {
	s.t.Helper()
	testenv.Check(s.t, filepath.WalkDir(s.path("out"), func(path string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := d.Info()
		if err == nil {
			list += fmt.Sprintln(path, info.Size(), info.ModTime())
		}
		return err
	}))
	return list
}

// agent starts "hostsync run".
func (s site) agent(args ...string) *testenv.Process {
	s.t.Helper()
	return testenv.Start(s.t, "hostsync", append([]string{"run", "-c", s.path("hostsync.yaml")}, args...)...)
}

// await waits until a file has some text.
func (s site) await(name, text string) {
	s.t.Helper()
	testenv.Eventually(s.t, name+" has "+text, func() bool {
		data, _ := os.ReadFile(s.path(name))
		return strings.Contains(string(data), text)
	})
}
