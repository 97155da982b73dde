//go:build linux

package main

import (
	"regexp"
	"slices"
)

// The baselines turn a table into a hosts file, and check nothing.
const (
	tableAwk = `BEGIN{FS=":"} /^HOST *:/{s=tolower($3);gsub(/ /,"",s);gsub(/,/," ",s);gsub(/ /,"",$2);` +
		`n=split($2,a,",");for(i=1;i<=n;i++)print a[i] "\t" s}`
	listAwk = `!/^#/{for(i=2;i<=NF;i++){n=tolower($i);if(!(n in s)){s[n];print $1 "\t" n}}}`
)

const (
	threeSinks = `sources: [source.txt]
history: 2
guard: {max_loss: 100%}
sinks:
  - {type: hosts, path: out/hosts}
  - {type: zone, path: out/zone, origin: .}
  - {type: json, path: out/json}
`
	oneBlock = `sources: [source.txt]
history: 2
sinks: [{type: hosts, path: out/hosts}]
`
	asSources = `sources: [FIRST]
overlays: [OTHERS]
history: 2
sinks: [{type: hosts, path: out/hosts}]
`
	asBlockLists = `block: [ALL]
history: 2
sinks: [{type: hosts, path: out/hosts}]
`
)

// A job is one row of the results.
type job struct {
	name   string
	config string
	// Before the timed command, an untimed sync takes each of these tables in turn.
	// That is done once, or before every run if the command would disturb the next.
	synced       []shape
	syncsEachRun bool
	// The timed command, and awk, then find this table at source.txt.
	args  []string
	table shape
	// lists has the sizes of several lists that are fetched by HTTP, in place of that table.
	lists []float64
}

var (
	convert = []string{"convert", "source.txt"}
	sync    = []string{"sync"}
	dryRun  = []string{"sync", "--dry-run"}
)

var jobs = slices.Concat(listJobs("Sources", asSources), listJobs("`block`", asBlockLists), tableJobs)

// listJobs returns the jobs on many lists, which a config gives in some way.
func listJobs(prefix, config string) []job {
	all := []job{
		{name: "ten lists, each 1% changed", args: sync, table: changedLists, lists: tenLists, syncsEachRun: true},
		{name: "forty lists, each 1% changed", args: sync, table: changedLists, lists: fortyLists, syncsEachRun: true},
		{name: "ten, the smallest changed", args: sync, table: changedSmallestList, lists: tenLists,
			syncsEachRun: true},
		{name: "ten, nothing changed", args: sync, table: lists, lists: tenLists},
		{name: "ten, dry run of 1% each", args: dryRun, table: changedLists, lists: tenLists},
	}
	for i := range all {
		all[i].name, all[i].config, all[i].synced = prefix+": "+all[i].name, config, []shape{lists}
	}
	return append(all, job{
		name:         prefix + ": ten, the first sync",
		config:       config,
		args:         sync,
		table:        lists,
		lists:        tenLists,
		syncsEachRun: true,
	})
}

var tableJobs = []job{
	{name: "One list: `convert`", args: convert, table: blockList},
	{
		name:         "One list: `sync`, 1% changed",
		args:         sync,
		table:        changedBlockList,
		config:       oneBlock,
		synced:       []shape{blockList},
		syncsEachRun: true,
	},
	{
		name:         "One list: the very next `sync`",
		args:         sync,
		table:        changedBlockList,
		config:       oneBlock,
		synced:       []shape{blockList, changedBlockList},
		syncsEachRun: true,
	},
	{
		name:   "One list: `sync --dry-run`, 1% changed",
		args:   dryRun,
		table:  changedBlockList,
		config: oneBlock,
		synced: []shape{blockList},
	},
	{name: "One list: `lookup 0.0.0.0`", args: []string{"lookup", "0.0.0.0", "source.txt"}, table: blockList},
	{
		name:   "One list: `history NAME`, two tables",
		args:   []string{"history", blockedName(100)},
		table:  changedBlockList,
		config: oneBlock,
		synced: []shape{blockList, changedBlockList},
	},

	{name: "RFC 952: `convert`", args: convert, table: plain},
	{
		name:  "RFC 952: `convert --to zone`",
		args:  slices.Concat(convert, []string{"--to", "zone", "--origin", "."}),
		table: plain,
	},
	{name: "RFC 952: `convert --to json`", args: slices.Concat(convert, []string{"--to", "json"}), table: plain},
	{
		name:         "RFC 952: `sync`, 1% changed",
		args:         sync,
		table:        changed,
		config:       threeSinks,
		synced:       []shape{plain},
		syncsEachRun: true,
	},
	{name: "RFC 952: `sync`, nothing changed", args: sync, table: plain, config: threeSinks, synced: []shape{plain}},
	{
		name:         "RFC 952: `sync`, one name added to every entry",
		args:         sync,
		table:        oneName,
		config:       threeSinks,
		synced:       []shape{plain},
		syncsEachRun: true,
	},
	{
		name:         "RFC 952: `sync`, one address for every entry",
		args:         sync,
		table:        oneAddress,
		config:       threeSinks,
		synced:       []shape{plain},
		syncsEachRun: true,
	},
}

// isWanted reports whether the -only flag lets a row be measured.
func isWanted(name string) bool { return regexp.MustCompile(*only).MatchString(name) }
