package convert_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// TestGlibcGivesTheSameFirstAnswers asks glibc about every name and address in a
// random hosts file, and then in what is written from that file. The file is
// mounted over /etc/hosts in a namespace of the test's own, and no DNS is asked.
func TestGlibcGivesTheSameFirstAnswers(t *testing.T) {
	if !testenv.Unshared(t) {
		return
	}
	path := testenv.Write(t, t.TempDir()+"/hosts", "")
	testenv.Mount(t, "--bind", path, "/etc/hosts")
	getent := testenv.Program(t, "getent")
	names := []string{"a", "b", "c", "D", "e.example", "f.example"}
	addresses := []string{"192.0.2.1", "192.0.2.2", "192.0.2.3", "0.0.0.0", "127.0.1.1", "2001:db8::1", "2001:db8::2"}

	// firstAnswers returns the address and the official name of each answer.
	firstAnswers := func(hosts string) (answers []string) {
		testenv.Check(t, os.WriteFile(path, []byte(hosts), 0o644))
		cmd := exec.Command(getent, append(append([]string{"-s", "files", "hosts"}, names...), addresses...)...)
		cmd.Env = append(os.Environ(), "RESOLV_MULTI=off")
		out, _ := cmd.Output() // It exits 2 if any key has no answer.
		for line := range strings.Lines(strings.ToLower(string(out))) {
			answers = append(answers, strings.Join(strings.Fields(line)[:2], " "))
		}
		return answers
	}

	random, rewritten := rand.New(rand.NewPCG(5, 952)), 0
	rounds := testenv.Runs(48, 400)
	for round := range rounds {
		// getent asks for IPv6 first, so half of the files have none, to show the IPv4 answers.
		usable := addresses[:len(addresses)-2*(round%2)]
		var source string
		for range 1 + random.IntN(10) {
			source += usable[random.IntN(len(usable))] + "\t" + names[random.IntN(3)]
			for range random.IntN(3) {
				source += " " + names[random.IntN(len(names))]
			}
			source += "\n"
		}
		output, _ := write(t, parse(t, source), asHosts)
		want := firstAnswers(source)
		if got := firstAnswers(output); len(want) == 0 || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("from\n%sthe answers are %q, and from\n%sthey are %q", source, want, output, got)
		}
		if strings.Count(output, "\n") < strings.Count(source, "\n") {
			rewritten++
		}
	}
	if rewritten < rounds/8 {
		t.Errorf("lines were merged in only %d files, so the test shows little", rewritten)
	}
}
