package convert_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/internal/testenv"
)

// manyAliases returns a hosts line with an official name of some length and 30 aliases, and its names.
func manyAliases(address string, officialLength int) (line string, names []string) {
	names = []string{strings.Repeat("a23456789.", officialLength/10) + "example"}
	for i := range 30 {
		names = append(names, fmt.Sprintf("service-number-%02d.example", i))
	}
	return address + " " + strings.Join(names, " ") + "\n", names
}

func TestNoHostsLineIsOver500Bytes(t *testing.T) {
	longAlias := strings.Repeat("b23456789.", 24) + "example"
	for _, officialLength := range []int{0, 100, 240} {
		for _, opts := range []convert.HostsOptions{{}, {LineEnd: "\r\n"}, {NamesPerLine: 9}, {NamesPerLine: 1000}} {
			line, names := manyAliases("2001:db8:aaaa:bbbb:cccc:dddd:eeee:ffff", officialLength)
			table := parse(t, strings.TrimSpace(line)+" "+longAlias+" "+strings.Repeat("c", 600)+"\n")
			var text strings.Builder
			found, err := convert.Hosts(&text, table, opts)
			testenv.Check(t, err)
			testenv.Contains(t, fmt.Sprint(found), "no resolver takes a name that long")
			testenv.Contains(t, text.String(), append(names, longAlias)...)
			for written := range strings.Lines(text.String()) {
				testenv.Equal(t, len(written) <= 500, true)
				testenv.Equal(t, strings.Fields(written)[1] == names[0] || strings.Contains(written, longAlias), true)
			}
		}
	}
}

const resolveInC = `#include <netdb.h>
#include <stdio.h>

int main(int argc, char **argv) {
	struct addrinfo *found;
	for (int i = 1; i < argc; i++)
		if (getaddrinfo(argv[i], NULL, NULL, &found) == 0)
			puts(argv[i]);
}
`

// TestMuslFindsEveryName asks a program that is built with musl. The file is mounted over /etc/hosts
// in a namespace of the test's own, and the program has no network, so no DNS is asked.
func TestMuslFindsEveryName(t *testing.T) {
	testenv.Program(t, "musl-gcc")
	if !testenv.Unshared(t) {
		return
	}
	dir := t.TempDir()
	testenv.Run(t, "musl-gcc", "-static", "-o", dir+"/resolve", testenv.Write(t, dir+"/resolve.c", resolveInC))
	path := testenv.Write(t, dir+"/hosts", "")
	testenv.Mount(t, "--bind", path, "/etc/hosts")
	testenv.Mount(t, "--bind", testenv.Write(t, dir+"/resolv.conf", "options timeout:1 attempts:1\n"),
		"/etc/resolv.conf")
	resolvable := func(hosts string, names ...string) []string {
		testenv.Check(t, os.WriteFile(path, []byte(hosts), 0o644))
		return strings.Fields(testenv.Run(t, "unshare", append([]string{"--net", dir + "/resolve"}, names...)...))
	}

	line, names := manyAliases("192.0.2.1", 0)
	// The line as it came shows that this musl has the limit.
	testenv.Equal(t, fmt.Sprint(resolvable(line, names[0], names[30])), fmt.Sprint(names[:1]))
	output, _ := write(t, parse(t, line), asHosts)
	testenv.Equal(t, fmt.Sprint(resolvable(output, names...)), fmt.Sprint(names))
}
