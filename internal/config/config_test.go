package config

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

const (
	aSource = "sources: [hosts.txt]\n"
	aSink   = "sinks: [{type: json, path: out.json}]\n"
	aKey    = "public_key: RWQAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA\n"
)

func TestValuesAndDefaults(t *testing.T) {
	const text = `# café
sources: [{url: hosts.txt, timeout: 90}]
max_size: 1GiB
guard: {max_loss: 12.5%}
listen: {http: 9101}
overlays:
sinks:
  - &zone {type: zone, path: a.zone, origin: example.org, mode: 640, ttl: 2d, hinfo: no, nameservers: ns1}
  - {<<: *zone, path: /b.zone, name: second}
`
	for name, saved := range map[string]string{
		"plain":   text,
		"CRLF":    "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") + "\x1a",
		"Latin-1": strings.ReplaceAll(text, "é", "\xe9"),
		"UTF-16":  "\xff\xfe" + strings.Join(strings.Split(strings.ReplaceAll(text, "é", "e"), ""), "\x00") + "\x00",
	} {
		t.Run(name, func(t *testing.T) {
			c, err := Parse([]byte(saved), "/site/config.yaml")
			testenv.Check(t, err)
			testenv.Equal(t, fmt.Sprint(c.Sources[0].Source, c.Sources[0].Timeout, c.MaxSize, c.Guard, c.Listen,
				c.Retries, c.History, c.Schedule, " ", c.StateDir),
				"/site/hosts.txt 1m30s 1073741824 {12.5 5 <nil> <nil>} { 127.0.0.1:9101  } 2 30 @hourly /site/state")
			testenv.Equal(t, c.Sinks[0].Name+", "+c.Sinks[1].Name+", "+c.Sinks[1].Key,
				"zone a.zone, second, zone /b.zone")
			zone, _ := c.Sinks[1].Sink.(*sink.Zone)
			testenv.Equal(t, zone.Mode, fs.FileMode(0o640))
			testenv.Equal(t, zone.TTL, 48*time.Hour)
			testenv.Equal(t, fmt.Sprint(*zone.HINFO, zone.Nameservers), "false [ns1]")
		})
	}
}

func TestErrorsNameTheLineAndTheWayOut(t *testing.T) {
	top := func(line string) string { return aSource + aSink + line + "\n" }
	sinks := func(lines ...string) string { return aSource + "sinks:\n  - " + strings.Join(lines, "\n  - ") + "\n" }
	source := func(keys string) string { return "sources: {" + keys + "}\n" + aSink }
	const reverse = "{type: reverse, dir: r, origin: b, server: bind, "
	for text, want := range map[string]string{
		"":                   "c.yaml: the config is empty",
		aSink:                "sources is missing",
		aSource:              "sinks is missing",
		"- a\n":              `c.yaml:1: expected "key: value" pairs`,
		top("retrys: 1"):     `c.yaml:3: unknown key "retrys"; did you mean "retries"?`,
		top("max_loss: 1%"):  "it belongs under guard",
		top("listen: 10101"): "from among hostname, http",
		sinks("{type: json, path: state/state.json}"): "a part of the state",
		sinks("{type: json, path: out/}"):             "names a folder",
		top("xyzzy: 1"):                               "the keys here are allow, block",
		top("guard:\n  max_los: 3%"): `c.yaml:4: guard: unknown key "max_los"; ` +
			`did you mean "max_loss"?`,
		top("guard: {max_loss: 0.3}"):                           "write it like 30%",
		top("retries: -1"):                                      "not a count",
		top("retries: [1]"):                                     "takes one value",
		top("history: 0"):                                       "c.yaml:3: history",
		top("strict: maybe"):                                    "neither true nor false",
		top("jitter: soon"):                                     "not a length of time",
		top("max_size: 9GB"):                                    "up to 2GiB",
		top("schedule: @daily"):                                 "c.yaml:3: YAML needs quotes",
		top("schedule: */5 * * * *"):                            "c.yaml:3: YAML needs quotes",
		top("schedule: 0 0 30 2 *"):                             "matches no date",
		top("schedule: “@daily”"):                               "curly quotes",
		top("guard:\n\tmax_loss: 3%"):                           "c.yaml:4: YAML does not allow a tab",
		top("retries:\u00a01"):                                  "c.yaml:3: this line has a no-break",
		top("state_dir: caf\xe9"):                               "c.yaml:3: this line is not UTF-8",
		top("sources: [b]"):                                     `c.yaml:3: key "sources" is at line 1 too`,
		top("---\nretries: 1"):                                  "second YAML document",
		top("guard: &g {<<: *g}"):                               "alias",
		top("listen: {http: here}"):                             "not an address to listen on",
		top("public_key: abc"):                                  "not a minisign public key",
		source("url: 'ftp://a/b',\n  password_file: p"):         "c.yaml:2: password_file needs a user in the URL",
		source("url: 'ftp://a/b', token_file: p"):               "token_file is for http:// and https://",
		source("url: 'http://a/b', ftp_mode: active"):           "ftp_mode is for ftp://",
		source("url: 'ftp://a/b', ftp_mode: on"):                "use auto, passive or active",
		source("url: a, headers: {A: b}"):                       "headers is for http://",
		source("url: 'http://me@a/b', token_file: p"):           "keep one",
		source("url: 'http://a/b', headers: {range: bytes=1-}"): "decides about Range itself",
		source("url: 'http://a/b', headers: {A: b, a: c}"):      "A is there twice",
		source("url: 'http://a/b', headers: {A: [b]}"):          "A needs one line of text",
		source("url: 'http://a/b', token: abc"):                 "token_file names",
		source("url: 'http://a/b', token_file: out.json"):       "is a source's token_file",
		source("url: a, signature_url: b"):                      "signature_url needs a public_key",
		"sources: ['ftp://']\n" + aSink:                         "c.yaml:1: bad URL",
		"sources: [hostname://a]\n" + aKey + aSink:              "cannot carry a signature",
		"sources: ['-']\n" + aKey + aSink:                       "cannot carry a signature",

		sinks("{path: a}"): "c.yaml:3: " +
			"sinks: the sink has no type",
		sinks("{type: host}"): "" +
			`did you mean "hosts"?`,
		sinks("{type: json}"): "c.yaml:3: " +
			"json sink: path is not set",
		sinks("{type: json, path: a, origin: b}"): "" +
			`unknown key "origin"`,
		sinks("{type: json, path: a, mode: 999}"): "octal",
		sinks("{type: json, path: a, reload: rndc reload}"): "" +
			"write it as a list",
		sinks("{type: json, path: a, check: [jq, ., {}]}"): "" +
			`put quotes around them`,
		sinks("{type: json, path: a, include: [192.0.2/24]}"): "not a prefix",
		sinks("{type: zone, path: a, origin: b, records_file: a}"): "" +
			"a is the records_file of the sink at line 3",
		sinks("{type: json, path: k}", "{type: rfc2136, origin: b, server: c, key_file: k}"): "" +
			"k is the key_file of the sink at line 4",
		sinks("{type: json, path: state/tables/a}"): "" +
			"a part of the state",
		sinks("{type: mirror, path: a}", "{type: json, path: a.minisig}"): "" +
			"the sink at line 3 writes to a.minisig too",
		sinks("{type: json, path: a}", reverse+"zone_list: a}"): "" +
			"the sink at line 3 writes to a too",
		sinks("{type: json, path: r/10.in-addr.arpa.zone}",
			reverse+"zone_list: a}"): "writes to r/10.in-addr.arpa.zone too",
		sinks(reverse + "zone_list: r/10.in-addr.arpa.zone}"): "" +
			"another file of the same sink",
		sinks(reverse + "\n    zone_list: c.yaml}"): "c.yaml:4: " +
			"reverse sink: c.yaml is the config, and would be overwritten",
		"sources: {url: 'ftp://me@a/b', password_file: out.json}\n" +
			aSink: "out.json is a source's password_file",
		"sources: a\n" + aKey + "sinks: {type: json, path: a.minisig}": "a.minisig is a source's signature",
		"sources: a\noverlays: b.minisig\n" +
			"sinks: {type: mirror, path: b}": "b.minisig is an overlay",
		sinks("{type: json, path: hosts.txt}"): "" +
			"hosts.txt is a source, and would be overwritten",
		sinks("{type: json, path: a}", "{type: hosts, path: ./a}"): "c.yaml:4: " +
			"hosts sink: the sink at line 3 writes to a too",
		sinks("{type: json, path: a}", "{type: hosts, path: a, name: b}"): "" +
			"the sink at line 3 writes to a too",
		sinks("type: zone\n    path: a\n    origin: a_b"): `c.yaml:5: ` +
			`zone sink: origin "a_b" is not a domain name`,
		sinks("{type: zone, path: a, origin: b, serial: random}"): "use date, " +
			"unixtime or increment",
		sinks("{type: zone, path: a, origin: b, records: [www IN A]}"): "" +
			"records cannot have",
		sinks("type: zone\n    path: a\n    origin: b\n    soa:\n      retry: 1h\n      contact: a b"): "c.yaml:8: " +
			"zone sink: soa.contact",
	} {
		_, err := Parse([]byte(text), "c.yaml")
		testenv.Fails(t, err, want)
	}
}

func TestAMistypedSecretIsNotEchoed(t *testing.T) {
	_, err := Parse([]byte("sources: [{url:ftp://me:hunter2@localhost/h}]\n"+aSink), "c.yaml")
	testenv.Fails(t, err, "a colon and a blank")
	testenv.Equal(t, strings.Contains(err.Error(), "hunter2"), false)

	for _, headers := range []string{
		"{X-Key:hunter2}", "X-Key:hunter2", "['X-Key: hunter2']", `{X-Key: "hunter2\n"}`, "{Bearer hunter2}",
	} {
		_, err := Parse([]byte("sources: {url: 'http://a/b', headers: "+headers+"}\n"+aSink), "c.yaml")
		testenv.Fails(t, err, "c.yaml:1: ")
		testenv.Equal(t, strings.Contains(err.Error(), "hunter2"), false)
	}
}

func FuzzConfig(f *testing.F) {
	f.Add(aSource + aKey + "schedule: CRON_TZ=UTC 0 1 * * 5-7\nguard: {max_loss: 1%}\n" +
		"sinks:\n- &a {type: zone, path: z, origin: a, mx: [self], records: [a TXT b], soa: {retry: 1w}, include: " +
		"['*.a', 192.0.2.0/24]}\n- {<<: *a, path: y}\n")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := Parse([]byte(text), "/nowhere/c.yaml")
		if err != nil {
			testenv.Contains(t, err.Error(), "/nowhere/c.yaml:")
		} else if len(c.Sources) == 0 || len(c.Sinks) == 0 || c.Schedule.Next(time.Unix(1.7e9, 0)).IsZero() {
			t.Errorf("accepted a config that cannot work: %+v", c)
		}
	})
}

func TestHomeAndVariablesAreExpandedOutsideCommands(t *testing.T) {
	t.Setenv("HOME", "/home/me")
	t.Setenv("SITE", "lab")
	c, err := Parse([]byte(`
state_dir: ~/state
sources: {url: "https://${SITE}.example/h", token_file: ~/token, headers: {X-Site: "at ${SITE}"}}
overlays: ["~/${SITE}.txt", ~odd]
notify: {url: "https://chat.example/${SITE}"}
sinks:
  - {type: hosts, path: ~/hosts, reload: [echo, "~/${SITE}"]}
  - {type: reverse, dir: ~/reverse, origin: example.org}
`), "/site/c.yaml")
	testenv.Check(t, err)
	testenv.Equal(t,
		fmt.Sprintln(c.StateDir, c.Sources[0].Name, c.Sources[0].TokenFile, c.Sources[0].Headers, c.Notify[0].URL),
		"/home/me/state https://lab.example/h /home/me/token map[X-Site:at lab] https://chat.example/lab\n")
	testenv.Equal(t, fmt.Sprintln(c.Overlays[0].Name, c.Overlays[1].Name, c.Sinks[0].Sink.Target(), c.Sinks[0].Reload,
		c.Sinks[1].Sink.Target()),
		"/home/me/lab.txt /site/~odd /home/me/hosts [echo ~/${SITE}] /home/me/reverse\n")

	for text, want := range map[string]string{
		"sources: ${UNSET_1}/h\n" + aSink:                  "c.yaml:1: sources: the variable UNSET_1 is not set",
		"sources: ${a b}\n" + aSink:                        "write a variable like ${NAME}",
		aSource + "sinks: [{type: json, path: ${SITE}/a}]": "YAML needs quotes around a value with ${NAME}",
	} {
		_, err := Parse([]byte(text), "c.yaml")
		testenv.Fails(t, err, want)
	}
}

func TestEveryFaultIsListedOnce(t *testing.T) {
	dir := t.TempDir()
	path := testenv.Write(t, dir+"/c.yaml", `retrys: 1
sources: [{url: "https://a.example/h", token_file: missing}]
overlays: ["gopher://a", missing.txt]
guard: {max_loss: 0.3, max_damage: 7}
notify: [{events: [fail]}, {command: [no-such-program]}]
sinks:
  - {type: zone, path: z}
  - {type: json, pth: j}
  - {type: hosts, path: h, reload: [no-such-program]}
`)
	_, err := Examine(path)
	lines := strings.Split(strings.ReplaceAll(err.Error(), dir+"/", ""), "\n")
	starts := []string{
		`1: unknown key "retrys"`, "2: token_file: ", "3: bad URL", "3: missing.txt: no such file",
		"4: guard: max_loss", "4: guard: max_damage",
		"5: notify: events", "5: notify: no-such-program", "7: zone sink: origin is not set",
		`8: sinks: unknown key "pth"`, "9: reload: no-such-program",
	}
	testenv.Equal(t, len(lines), len(starts))
	for i := range min(len(lines), len(starts)) {
		testenv.Contains(t, lines[i], "c.yaml:"+starts[i])
	}
}

func TestEachSystemHasItsPlaceForAUsersState(t *testing.T) {
	t.Setenv("HOME", "/home/me")
	t.Setenv("XDG_STATE_HOME", "")
	t.Setenv("LocalAppData", "/local")
	for system, want := range map[string]string{
		"linux":   "/home/me/.local/state",
		"darwin":  "/home/me/Library/Application Support",
		"windows": "/local",
	} {
		got, err := userStateFolder(system)
		testenv.Check(t, err)
		testenv.Equal(t, got, want)
	}
}

func TestEachHostsFileHasAStateFolderOfItsOwn(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("XDG_STATE_HOME", dir)
	testenv.Check(t, os.Symlink("hosts", dir+"/link"))
	folderOf := func(name string) string {
		job, err := NewJob(filepath.Join(dir, name), "") // This makes no folder.
		testenv.Check(t, err)
		return job.stateDir
	}
	testenv.Equal(t, folderOf("link"), folderOf("hosts"))
	testenv.Equal(t, folderOf("other/hosts") != folderOf("hosts"), true)
	parent := map[bool]string{true: "/var/lib", false: dir}[os.Geteuid() == 0]
	testenv.Equal(t, filepath.Dir(folderOf("hosts")), parent+"/hostsync/jobs")
}

func TestAVariableWithNoBracesGetsAWarning(t *testing.T) {
	c, err := Parse([]byte(aSource+"sinks: {type: hosts, path: $HOME/hosts}"), "/site/c.yaml")
	testenv.Check(t, err)
	testenv.Contains(t, fmt.Sprint(c.Warnings),
		"c.yaml:2: warning: $HOME is taken as it stands; for the variable, write ${HOME}")
}

func TestACatalogOverwritesNothing(t *testing.T) {
	for path, want := range map[string]string{
		"state/state.json":       "a part of the state",
		"c.yaml":                 "the config",
		"list":                   "another file of the same sink",
		"r/10.in-addr.arpa.zone": "another file of the same sink",
	} {
		sink := "{type: reverse, dir: r, origin: example.org, zone_list: list, server: bind, catalog: {name: " +
			"c.example, path: " + path + "}}"
		_, err := Parse([]byte(aSource+"sinks: "+sink), t.TempDir()+"/c.yaml")
		testenv.Fails(t, err, want, "would be overwritten")
	}
}

func TestWatchNeedsALocalFile(t *testing.T) {
	c, err := Parse([]byte("watch: true\nsources: ['http://a/b', b]\noverlays: [c, 'http://a/d']\n"+aKey+aSink),
		"/site/c.yaml")
	testenv.Check(t, err)
	testenv.Equal(t, fmt.Sprint(c.LocalLists(), c.Warnings), "[/site/b /site/b.minisig /site/c] []")

	c, err = Parse([]byte("watch: true\nsources: 'http://a/b'\nsinks: {type: exec, command: [cat]}"), "c.yaml")
	testenv.Check(t, err)
	testenv.Contains(t, fmt.Sprint(c.Warnings), "c.yaml:1: warning: watch has no effect")
}

func TestMistakesWithBlockLists(t *testing.T) {
	for text, want := range map[string]string{
		"allow: a":                                      "sources is missing",
		"block: a\noverlays: b":                         "sources is missing",
		"block: a\n" + aKey:                             "c.yaml:2: this public_key is for sources",
		"block: a\nallow: ./a":                          "c.yaml:2: the allow list /site/a is also there",
		"sources: http://a/b\nblock: http://a/b":        "the block list http://a/b is also there",
		"block: [http://a/b, http://a/b]":               "the block list http://a/b is there twice",
		"block: {url: a, from: hosts}":                  "from is not for a block list",
		"sources: {url: a, from: block}":                "put the list under the key block",
		"block: a\nblock_address: [0.0.0.0, 192.0.2.1]": `c.yaml:2: block_address: "192.0.2.1" is not an address`,
		"block: out.json":                               "out.json is a block list, and would be overwritten",
	} {
		_, err := Parse([]byte(text+"\n"+aSink), "/site/c.yaml")
		testenv.Fails(t, err, want)
	}
	_, err := Parse([]byte("block: a\nsinks: {type: mirror, path: m}"), "c.yaml")
	testenv.Fails(t, err, "there are only block lists")
}

func TestTheMergeKnowsTheNamesOfAllSources(t *testing.T) {
	c, err := Parse([]byte(`sources: [ftp://B.example./h, "http://192.0.2.1/h", local]
block: {url: "https://bücher.example/h", signature_url: "https://keys.example/s", `+strings.TrimSpace(aKey)+`}
allow: https://b.example/ok
block_address: ["::", 0.0.0.0, "::"]
`+aSink), "c.yaml")
	testenv.Check(t, err)
	testenv.Equal(t, fmt.Sprint(c.MergeOptions()), "{[0.0.0.0 ::] [b.example keys.example xn--bcher-kva.example]}")
}
