package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// buildForWindows runs a go command that makes a Windows program.
func buildForWindows(t *testing.T, args ...string) {
	t.Helper()
	cmd := exec.Command("go", args...)
	cmd.Env = append(cmd.Environ(), "GOOS=windows", "GOARCH=amd64", "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("go %s: %v\n%s", args[0], err, out)
	}
}

// A windows is a site whose folder is drive C, and whose hostsync is the Windows build.
type windows struct {
	site
	wine *testenv.Wine
}

// run returns all that a program prints. It must exit with the given code.
func (w windows) run(code int, program string, args ...string) string {
	w.t.Helper()
	// Wine's own processes would keep a pipe open for seconds after the program has ended.
	out, err := os.Create(filepath.Join(w.t.TempDir(), "out"))
	testenv.Check(w.t, err)
	defer out.Close()
	cmd := w.wine.Command(program, args...)
	cmd.Stdout, cmd.Stderr = out, out
	err = cmd.Run()
	// Debian's wine script says this of every 64-bit program, unless wine32 is installed too.
	printed := regexp.MustCompile(`(?s)^it looks like wine32 .*?wine32(:i386)?"\n`).ReplaceAllString(
		testenv.Read(w.t, out.Name()), "")
	if cmd.ProcessState.ExitCode() != code {
		w.t.Fatalf("%s %s: %v, want exit code %d\n%s", program, strings.Join(args, " "), err, code, printed)
	}
	return printed
}

func (w windows) hostsync(code int, args ...string) string {
	w.t.Helper()
	return w.run(code, `C:\hostsync.exe`, args...)
}

func TestTheWindowsBuildUnderWine(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	wine := testenv.NewWine(t)
	w := windows{site{t: t, dir: wine.DriveC}, wine}
	buildForWindows(t, "build", "-o", w.path("hostsync.exe"), ".")

	// The file is written by rename, so it cannot be a link to this machine's own.
	const hosts, hostsPath = "windows/system32/drivers/etc/hosts", `C:\Windows\System32\drivers\etc\hosts`
	own := testenv.StockHostsFiles["Windows"] + "192.0.2.7 mine\r\n"
	w.write(hosts, own)
	lists := serveLists(t)
	lists.publish("a", hostLines(30))
	w.write("my lists/b.csv", "Hostname;IP\r\nprinter;192.0.2.9\r\n")

	// The job keeps its state under ProgramData, and is known by any spelling of the path.
	w.hostsync(0, "sync", lists.url("a?key=1"), `my lists\b.csv`, "--hosts", hostsPath)
	first := w.read(hosts)
	testenv.Contains(t, first, own+"# BEGIN hostsync\r\n", "\th29.example.org\r\n", "192.0.2.9\tprinter\r\n")
	jobs, _ := filepath.Glob(w.path("ProgramData/hostsync/jobs/hosts-*/job.json"))
	testenv.Equal(t, len(jobs), 1)
	testenv.Equal(t, w.hostsync(0, "sync", "--news", "--hosts", strings.ToLower(hostsPath)), "")
	testenv.Contains(t, w.hostsync(0, "status", "--hosts", hostsPath), "ok\n")

	lists.publish("a", hostLines(3))
	held := w.hostsync(3, "sync", "--hosts", hostsPath)
	testenv.Equal(t, w.read(hosts), first)
	w.hostsync(0, strings.Fields(acceptCommand(t, held))[1:]...)
	testenv.Equal(t, strings.Contains(w.read(hosts), "h29"), false)
	w.hostsync(0, "rollback", "--hosts", hostsPath)
	testenv.Equal(t, w.read(hosts), first)
	w.hostsync(0, "remove", "--hosts", hostsPath)
	testenv.Equal(t, w.read(hosts), own)

	// With no config, the service runs the job of the machine's hosts file, from a copy of the program.
	const copied = "Program Files/hostsync/service/hostsync.exe"
	w.hostsync(0, "sync", "--hosts", hostsPath, "--schedule", "@every 1s")
	// Wine ends its services with the last ordinary program, so this one waits for its input.
	session := wine.Command("cmd")
	input, err := session.StdinPipe()
	testenv.Check(t, err)
	testenv.Check(t, session.Start())
	defer func() { _, _ = input.Close(), session.Wait() }()
	for range 2 {
		testenv.Contains(t, w.hostsync(0, "service", "install"), "another user could replace it", "status is: ok")
	}
	testenv.Equal(t, w.read(copied) == w.read("hostsync.exe"), true)
	w.write("my lists/b.csv", "Hostname;IP\r\nprinter;192.0.2.99\r\n")
	w.await(hosts, "192.0.2.99\tprinter")
	testenv.Contains(t, w.hostsync(0, "service", "uninstall"), "stop the service", "remove")
	testenv.Equal(t, w.hostsync(0, "service", "uninstall"), "no service is installed\n")
	testenv.Contains(t, w.hostsync(2, "run", "-c", "missing.yaml"), "cannot read the config") // This is no service.
	w.hostsync(0, "remove")
	testenv.Equal(t, w.read(hosts), own)

	// A config is found under ProgramData too, and its commands run.
	w.write("ProgramData/hostsync/config.yaml", "sources: '"+lists.url("a")+"'\n"+
		`sinks: {type: hosts, path: '${SystemRoot}\System32\drivers\etc\hosts', reload: [cmd, /c, mkdir, reloaded]}`)
	testenv.Contains(t, w.hostsync(0, "check"), "no errors")
	testenv.Contains(t, w.hostsync(0, "sync"), "hosts: reloaded")
	_, err = os.Stat(w.path("ProgramData/hostsync/reloaded"))
	testenv.Check(t, err)
	lists.publish("a", hostLines(4))
	testenv.Contains(t, w.hostsync(1, "sync"), "reload", "exit status 1") // The folder is there by now.

	buildForWindows(t, "test", "-c", "-o", w.path("safefile.exe"), checkout+"/internal/support/safefile")
	testenv.Contains(t, w.run(0, `C:\safefile.exe`, "-test.v", "-test.run", "Scanner"),
		"--- PASS: TestARenameWaitsForAScanner")
}
