package pass

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

const (
	usersLines = "127.0.0.1 localhost\n192.0.2.3  pinned\n192.0.2.9\tmine\n"
	oldList    = "127.0.0.1 localhost\n127.0.0.1 ads\n192.0.2.1 alpha al\n192.0.2.2 beta\n192.0.2.3 pinned\n"
	newList    = "192.0.2.11 alpha al\n192.0.2.2 beta\n"
	newBlock   = "# BEGIN hostsync\n# Edits inside this block do not last. Put your own lines outside it.\n" +
		"192.0.2.11\talpha al\n192.0.2.2\tbeta\n# END hostsync\n"
)

func stripComments(text string) string {
	return regexp.MustCompile(`(?m)^#.*\n`).ReplaceAllString(text, "")
}

// mergeByAddress moves the names of each line to the first line with its address.
func mergeByAddress(text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		first := slices.IndexFunc(lines, func(earlier string) bool { return strings.Fields(earlier)[0] == words[0] })
		if first < 0 || words[0] == "#" {
			lines = append(lines, line)
		} else {
			lines[first] = strings.Replace(lines[first], "\n", " "+strings.Join(words[1:], " ")+"\n", 1)
		}
	}
	return strings.Join(lines, "")
}

// rewrittenSite returns a site whose hosts file another program has rewritten, and whose list has changed since.
func rewrittenSite(t *testing.T, rewrite func(string) string) *site {
	t.Helper()
	s := newSite(t, "sources: main.txt\nsinks: {type: hosts, path: hosts}")
	s.write("hosts", usersLines)
	s.publish(oldList)
	s.write("hosts", rewrite(s.read("hosts")))
	s.write("main.txt", newList)
	return s
}

func TestAHostsSinkKnowsItsLinesWithoutItsMarkers(t *testing.T) {
	const allLines = "[127.0.0.1 ads 192.0.2.1 alpha al 192.0.2.2 beta]"
	for name, c := range map[string]struct {
		rewrite func(string) string
		lost    string
		want    string
	}{
		"no comments":       {stripComments, allLines, usersLines + newBlock},
		"merged by address": {mergeByAddress, "[127.0.0.1 ads]", usersLines + newBlock},
		"both": {
			func(s string) string { return mergeByAddress(stripComments(s)) }, allLines, usersLines + newBlock,
		},
		"in upper case, with a comment on each line": {
			func(s string) string {
				return strings.ReplaceAll(strings.ToUpper(stripComments(s)), "BETA", "BETA # b")
			},
			allLines, strings.ToUpper(usersLines) + "# b\n" + newBlock,
		},
		"in UTF-16": {
			func(s string) string { return inUTF16(stripComments(s)) }, allLines, inUTF16(usersLines + newBlock),
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := rewrittenSite(t, c.rewrite)
			rewritten := s.read("hosts")
			testenv.Equal(t, s.status().Status, "failing")
			for range 2 {
				testenv.Equal(t, fmt.Sprint(s.sync("held").FirstHold().Details.Lost), c.lost)
				testenv.Equal(t, s.read("hosts")+s.status().Status, rewritten+"held")
			}

			s.Accept = id(newList)
			testenv.Equal(t, testenv.Read(t, s.sync("changed").Sinks[0].Backups[0].Copy), rewritten)
			testenv.Equal(t, s.read("hosts")+s.status().Status, c.want+"ok")
		})
	}
}

func TestWhatTheUserDoesToAHostsFileIsNoStray(t *testing.T) {
	const line = "192.0.2.1\talpha al\n"
	for name, edit := range map[string]func(string) string{
		"a line is copied": func(s string) string { return line + s },
		"a line is moved":  func(s string) string { return line + strings.Replace(s, line, "", 1) },
		"a line gets a name": func(s string) string {
			return strings.Replace(s, "localhost", "localhost ads", 1) + line
		},
		"the block is replaced": func(string) string { return usersLines + "192.0.2.1 alpha al # keep\n" },
	} {
		t.Run(name, func(t *testing.T) {
			s := rewrittenSite(t, edit)
			s.sync("changed")
			testenv.Equal(t, testenv.Pairs(s.read("hosts"))["192.0.2.1 alpha"], true)

			// From then on the line is the user's, whatever another program does.
			s.write("hosts", stripComments(strings.ReplaceAll(s.read("hosts"), " # keep", "")))
			testenv.Equal(t, fmt.Sprint(s.sync("held").FirstHold().Details.Lost), "[192.0.2.2 beta]")
		})
	}
}

func TestAPairThatTheSinkNeverWroteIsNoStray(t *testing.T) {
	const before, after = "192.0.2.9 mine\n", "192.0.2.9 mine twin\n"
	for name, c := range map[string]struct{ keys, usersLine, firstTable string }{
		"the user had the name":   {"", "192.0.2.99 twin\n", "192.0.2.9 twin\n"},
		"a filter left it out":    {", exclude: twin", "", "192.0.2.9 twin\n"},
		"the table has it as new": {"", "", ""},
	} {
		for _, command := range []string{"sync", "remove"} {
			t.Run(name+", "+command, func(t *testing.T) {
				s := newSite(t, "sources: main.txt\nsinks: {type: hosts, path: hosts"+c.keys+"}")
				s.write("hosts", before+c.usersLine)
				s.publish(newList + c.firstTable)
				s.write("hosts", strings.Replace(s.read("hosts"), before+c.usersLine, after, 1))
				if command == "sync" {
					s.write("main.txt", newList+"192.0.2.9 twin\n192.0.2.8 eight\n")
					s.sync("changed")
				}
				s.Remove(t.Context())
				testenv.Equal(t, s.read("hosts"), after)
			})
		}
	}
}

func TestAFileThatIsRestoredAfterAnUpgradeHasNoStrays(t *testing.T) {
	for rewrite, status := range map[string]string{"restored": "changed", "stripped": "held"} {
		s := newSite(t, "sources: main.txt\nsinks: {type: hosts, path: hosts}")
		s.write("hosts", usersLines)
		s.publish(oldList)
		testenv.Check(t, os.RemoveAll(s.path("state/memos"))) // Earlier releases kept none.
		s.write("hosts", stripComments(s.read("hosts")))
		if rewrite == "restored" {
			s.write("hosts", usersLines)
		}
		s.sync(status)
		testenv.Contains(t, s.read("hosts"), usersLines)
	}
}

func TestRemoveTakesStraysOutToo(t *testing.T) {
	for _, rewrite := range []func(string) string{stripComments, mergeByAddress} {
		s := rewrittenSite(t, rewrite)
		rewritten := s.read("hosts")
		removed := s.Remove(t.Context()).Sinks[0]
		testenv.Equal(t, testenv.Read(t, removed.Backups[0].Copy), rewritten)
		testenv.Contains(t, fmt.Sprint(removed.Diagnostics), `"127.0.0.1 ads" is taken out too`)
		testenv.Equal(t, s.read("hosts"), usersLines)
	}
}

func TestTwoBlocksEachKnowTheirOwnStrays(t *testing.T) {
	s := newSite(t, "sources: main.txt\n"+
		"sinks: [{type: hosts, path: hosts, name: a, include: 'al*'}, "+
		"{type: hosts, path: hosts, name: b, include: beta}]")
	s.write("hosts", usersLines)
	s.publish(newList)
	whole := s.read("hosts")
	s.write("hosts", stripComments(whole))
	s.sync("held")
	s.Accept = id(newList)
	s.sync("changed")
	testenv.Equal(t, s.read("hosts"), whole)
}

func TestAWholeFileThatBecomesABlockIsReplaced(t *testing.T) {
	for added, status := range map[string]string{"": "changed", "192.0.2.9 mine\n": "held"} {
		s := newSite(t, "sources: main.txt\nsinks: {type: hosts, path: hosts, whole_file: true}")
		s.publish(oldList)
		s.write("hosts", s.read("hosts")+added)
		s.write("main.txt", newList)
		s.configure("sources: main.txt\nsinks: {type: hosts, path: hosts}")
		s.sync(status)
		s.Accept = id(newList)
		s.Sync(t.Context())
		testenv.Equal(t, s.read("hosts"), "127.0.0.1\tlocalhost\n"+added+newBlock) // No machine should lose localhost.
	}
}

func TestAnEmptyBlockOfAnEarlierReleaseHasNoStrays(t *testing.T) {
	s := newSite(t, "sources: main.txt\nsinks: {type: hosts, path: hosts}")
	s.write("hosts", newList)
	s.publish(newList)
	before := s.read("hosts")
	testenv.Check(t, os.RemoveAll(s.path("state/memos")))
	s.write("main.txt", "# again\n"+newList)
	s.sync("unchanged")
	testenv.Equal(t, s.read("hosts"), before)
}

func TestOlderBackupsAreCompressedAndNoneIsLost(t *testing.T) {
	s := newSite(t, "sources: main.txt\nsinks: {type: hosts, path: hosts}")
	s.publish(hosts(0, 200))
	edits := map[string]string{} // by the path of the backup
	for i := range 11 {
		edited := fmt.Sprintf("# rewrite %d\n", i%10) + strings.ReplaceAll(s.read("hosts"), "\t", " ")
		edited = regexp.MustCompile(`(?s)\n# rewrite.*?# BEGIN`).ReplaceAllString(edited, "\n# BEGIN")
		s.write("hosts", edited)
		path := s.sync("changed").Sinks[0].Backups[0].Copy
		testenv.Equal(t, testenv.Read(t, path), edited)
		edits[path] = edited
	}

	plain := 0
	for path, edited := range edits {
		packed, err := os.Open(path + ".gz")
		if err != nil {
			testenv.Equal(t, testenv.Read(t, path), edited)
			plain++
			continue
		}
		unpacker, err := gzip.NewReader(packed)
		testenv.Check(t, err)
		content, err := io.ReadAll(unpacker)
		testenv.Check(t, errors.Join(err, packed.Close()))
		testenv.Equal(t, string(content), edited)
	}
	files, err := os.ReadDir(s.path("state/backups"))
	testenv.Check(t, err)
	testenv.Equal(t, fmt.Sprint(len(files), plain, s.status().Problems), "10 3 []")

	testenv.Check(t, os.Truncate(s.path("state/backups/"+files[0].Name()), 60<<20))
	testenv.Contains(t, fmt.Sprint(s.status().Status, s.status().Problems), "ok[the backups in ", "60 MiB")
}
