package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/cli"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

const checkout = "../.."

var fenced = regexp.MustCompile("(?ms)^```([\\w-]*)\n(.*?)^```$")

func pages(t *testing.T) []string {
	t.Helper()
	docs, err := filepath.Glob(checkout + "/docs/*.md")
	testenv.Check(t, err)
	return append(docs, checkout+"/README.md")
}

// TestEveryExampleInTheDocs runs or validates each fenced block, by its language.
func TestEveryExampleInTheDocs(t *testing.T) {
	t.Parallel()
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "")
			testenv.Check(t, os.CopyFS(s.path("examples"), os.DirFS(checkout+"/examples")))
			s.write("config.example.yaml", testenv.Read(t, checkout+"/config.example.yaml"))
			var lastConfig string
			for _, block := range fenced.FindAllStringSubmatch(testenv.Read(t, page), -1) {
				switch language, text := block[1], block[2]; language {
				case "yaml":
					lastConfig = text
					s.validateConfig(text)
				case "console":
					s.replay(text)
				case "sh":
					validateCommands(t, text)
				case "json":
					_, report, err := hosttab.Parse([]byte(text), hosttab.Options{})
					testenv.Check(t, err)
					testenv.Equal(t, len(report.Diagnostics), 0)
				case "go":
					checkGoIsQuoted(t, text)
				case "bind", "nsd", "knot", "dnsmasq", "pdnsutil", "bind-secondary", "knot-secondary":
					t.Run(language, func(t *testing.T) { followRecipe(t, language, lastConfig, text) })
				case "bind-resolver", "unbound-resolver":
					t.Run(language, func(t *testing.T) { followResolverRecipe(t, language, lastConfig, text) })
				case "nginx":
					t.Run(language, func(t *testing.T) { followHubRecipe(t, lastConfig, text) })
				default:
					t.Errorf("no test for a block of %q", language)
				}
			}
		})
	}
}

// validateConfig takes a whole config, or one that lacks sources or sinks.
func (s site) validateConfig(text string) {
	s.t.Helper()
	if !strings.Contains(text, "sources:") && !strings.Contains(text, "block:") {
		text += "sources: [hosts.txt]\n"
	}
	if !strings.Contains(text, "sinks:") {
		text += "sinks: [{type: json, path: json}]\n"
	}
	_, err := config.Parse([]byte(text), s.path("doc.yaml"))
	testenv.Check(s.t, err)
}

// replay runs a transcript, and compares the output up to any "...".
func (s site) replay(transcript string) {
	s.t.Helper()
	port := testenv.FreePort(s.t)
	transcript = strings.NewReplacer("go run ./cmd/hostsync", "hostsync", "10101", port).Replace(transcript)
	for _, step := range strings.Split("\n"+transcript, "\n$ ")[1:] {
		command, want, _ := strings.Cut(strings.TrimSpace(step), "\n")
		if server, ok := strings.CutSuffix(command, " &"); ok {
			testenv.Start(s.t, "sh", "-c", "cd "+s.dir+" && exec "+server+" --listen "+port).AwaitPort(s.t, port)
		} else if command != "go test ./..." {
			cmd := exec.Command("sh", "-c", command)
			cmd.Dir = s.dir
			out, _ := cmd.CombinedOutput()
			got := strings.TrimSpace(string(out))
			if start, more := strings.CutSuffix(want, "..."); more && strings.HasPrefix(got, start) {
				got = want
			}
			testenv.Equal(s.t, got, want)
		}
	}
}

// validateCommands parses, and does not run, commands that would touch the system.
func validateCommands(t *testing.T, script string) {
	t.Helper()
	for line := range strings.Lines(script) {
		line, _, _ = strings.Cut(line, "#")
		if words := strings.Fields(line); words[0] == "hostsync" {
			cmd, args, err := cli.Command().Find(words[1:])
			testenv.Check(t, err)
			testenv.Check(t, cmd.ParseFlags(args))
			testenv.Check(t, cmd.ValidateArgs(cmd.Flags().Args()))
		}
	}
}

// checkGoIsQuoted makes sure that some Go code is a part of a program that other tests run.
func checkGoIsQuoted(t *testing.T, code string) {
	t.Helper()
	programs := testenv.Read(t, example(t, "prometheus-targets/main.go")) + testenv.Read(t, checkout+"/example_test.go")
	withoutIndents := regexp.MustCompile(`(?m)^\t+`)
	testenv.Contains(t, withoutIndents.ReplaceAllString(programs, ""), withoutIndents.ReplaceAllString(code, ""))
}

func TestTheReferenceHasEveryKeyAndFlag(t *testing.T) {
	t.Parallel()
	keys := testenv.Read(t, checkout+"/docs/config.md") + testenv.Read(t, checkout+"/docs/extending.md")
	var walk func(reflect.Type)
	walk = func(typ reflect.Type) {
		if typ.Kind() == reflect.Slice || typ.Kind() == reflect.Pointer {
			walk(typ.Elem())
		}
		if typ.Kind() != reflect.Struct {
			return
		}
		for field := range typ.Fields() {
			tag := field.Tag.Get("yaml")
			if tag != "" && tag != ",inline" && !strings.Contains(keys, "`"+tag+"`") {
				t.Errorf("the key %s is not documented", tag)
			}
			if tag != "" {
				walk(field.Type)
			}
		}
	}
	walk(reflect.TypeFor[config.Config]())
	for _, name := range sink.Types() {
		s, _ := sink.New(name)
		walk(reflect.TypeOf(s))
	}

	commands := testenv.Read(t, checkout+"/docs/commands.md")
	for _, cmd := range append(cli.Command().Commands(), cli.Command()) {
		testenv.Contains(t, commands, "`"+cmd.Name())
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { testenv.Contains(t, commands, "`--"+f.Name) })
	}
	for _, metric := range regexp.MustCompile(`hostsync_\w+`).FindAllString(testenv.Read(t, example(t, "alerts.yml")),
		-1) {
		testenv.Contains(t, commands, "`"+metric)
	}
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	t.Parallel()
	link, heading := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`), regexp.MustCompile(`(?m)^#+ (.*)`)
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(testenv.Read(t, page), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			anchors := []string{""}
			for _, h := range heading.FindAllStringSubmatch(testenv.Read(t, target), -1) {
				anchors = append(anchors, strings.ReplaceAll(strings.ToLower(h[1]), " ", "-"))
			}
			if !slices.Contains(anchors, match[2]) {
				t.Error(page, "links to", match[0])
			}
		}
	}
}

func TestInitWritesTheExampleAndOverwritesNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.run(0, "init", "new")
	testenv.Equal(t, s.read("new/hosts.txt"), testenv.Read(t, example(t, "hosts.txt")))
	testenv.Equal(t, s.read("new/hostsync.yaml"),
		strings.Replace(testenv.Read(t, checkout+"/config.example.yaml"), "examples/", "", 1))
	s.run(0, "sync", "-c", "new/hostsync.yaml")
	testenv.Contains(t, s.read("new/out/hosts"), "alpha")

	_, stderr := s.run(1, "init")
	testenv.Contains(t, stderr, "hostsync.yaml is in the way")
	_, err := os.Stat(s.path("hosts.txt"))
	testenv.Equal(t, fmt.Sprint(s.read("hostsync.yaml"), os.IsNotExist(err)), "true")
}

func TestTheReadmesPromisesAreThoseOfTheGuarantees(t *testing.T) {
	t.Parallel()
	_, section, _ := strings.Cut(testenv.Read(t, checkout+"/README.md"), "## What it promises")
	section, _, _ = strings.Cut(section, "\n## ")
	promises := strings.Split(section, "\n- ")[1:]
	testenv.Equal(t, len(promises) > 0, true)
	for _, promise := range promises {
		testenv.Contains(t, testenv.Read(t, checkout+"/docs/guarantees.md"), "**"+strings.TrimSpace(promise)+"**")
	}
}
