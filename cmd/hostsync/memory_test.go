package main

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// builtWithoutRace builds the command anew, because the race detector takes many times
// the memory, and a test binary has more in it than users get.
func builtWithoutRace(t *testing.T, s site) string {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux, to limit and to measure memory")
	}
	testenv.Run(t, "go", "build", "-o", s.path("plain"), ".")
	return s.path("plain")
}

// largeTable returns an RFC 952 table of about 20 MB.
func largeTable() string {
	var text strings.Builder
	for i := range 230_000 {
		fmt.Fprintf(&text, "HOST : 10.%d.%d.%d : H%d.EXAMPLE.ORG,H%[4]d : VAX-11/780 : UNIX : TCP/TELNET,TCP/FTP :\n",
			i>>16, i>>8&255, i&255, i)
	}
	return text.String()
}

func TestALargeTableFitsInLittleMemoryAndTheAgentGivesItBack(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	s := newSite(t, "sources: hosts.txt\nsinks: {type: hosts, path: hosts}")
	program := builtWithoutRace(t, s)
	table := largeTable()
	s.write("hosts.txt", table)
	const limited = `ulimit -d 300000 && cd "$1" && export GOMAXPROCS=2 && "$0" convert hosts.txt -o ` +
		`converted && "$0" sync`
	testenv.Run(t, "sh", "-c", limited, program, s.dir)
	testenv.Contains(t, s.read("hosts"), "h229999.example.org")

	s.write("hosts.txt", table+testenv.Hosts(0, 1))
	agent := testenv.Start(t, program, "run", "-c", s.path("hostsync.yaml"))
	agent.Await(t, "sink updated")
	testenv.Eventually(t, "the agent has less than 64 MiB", func() bool {
		var size, resident int
		_, err := fmt.Sscan(testenv.Read(t, fmt.Sprintf("/proc/%d/statm", agent.Process.Pid)), &size, &resident)
		testenv.Check(t, err)
		return resident*os.Getpagesize() < 64<<20
	})
}
