package cli

import (
	"github.com/spf13/pflag"

	"github.com/hostsync/hostsync/internal/config"
)

type flagKind int

const (
	single flagKind = iota
	toggle
	list     // repeatable, and split at commas
	repeated // repeatable, and taken whole
)

// A sinkFlag is a sink's key as a flag of convert. Its value is text here, and gets its
// meaning and its checks from the code that reads a config.
type sinkFlag struct {
	flag, key string
	kind      flagKind
	help      string
}

// sinkFlagGroups has those flags under their headings, in the order that help shows them.
var sinkFlagGroups = []struct {
	heading string
	flags   []sinkFlag
}{
	{generalFlags, []sinkFlag{
		{"include", "include", list, "keep only the hosts that match these prefixes or name `GLOBS`"},
		{"exclude", "exclude", list, "leave out the hosts that match these prefixes or name `GLOBS`"},
		{"mode", "mode", single, "the output file's permissions, in `OCTAL`"},
	}},
	{"Flags for --to hosts", []sinkFlag{
		{"names-per-line", "names_per_line", single, "split lines with more than `N` names"},
	}},
	{"Flags for --to zone, --to reverse and --to rpz", []sinkFlag{
		{"origin", "origin", single, "the hosts' `DOMAIN`, or . for a private root; for rpz, the zone's name"},
		{"nameserver", "nameservers", list, "the zone's name `SERVERS` (default localhost)"},
		{"ttl", "ttl", single, "the `TIME` that records may be cached (default 1h)"},
		{"serial", "serial", single, "the serial's `SCHEME`: date (default), unixtime or increment"},
		{"soa-primary", "soa.primary", single, "the primary `SERVER` (default: the first name server)"},
		{"soa-contact", "soa.contact", single, "the contact's mail `ADDRESS` (default hostmaster@ORIGIN)"},
		{"soa-refresh", "soa.refresh", single, "the SOA's refresh `TIME` (default 1h)"},
		{"soa-retry", "soa.retry", single, "the SOA's retry `TIME` (default 15m)"},
		{"soa-expire", "soa.expire", single, "the SOA's expire `TIME` (default 2w)"},
		{"soa-minimum", "soa.minimum", single, "the `TIME` that negative answers may be cached (default 5m)"},
	}},
	{"Flags for --to zone and --to reverse", []sinkFlag{
		{"outside", "outside", single, "the `POLICY` for names outside the origin: skip (default) or append"},
	}},
	{"Flags for --to zone", []sinkFlag{
		{"aliases", "aliases", single, "the `RECORDS` that nicknames get: cname (default) or address"},
		{"hinfo", "hinfo", toggle, "write HINFO records, unless --hinfo=false"},
		{"mx", "mx", list, "mail `EXCHANGERS` for each host, like \"10 mail.example.org\" or self"},
		{"record", "records", repeated, "a further `RECORD`, like \"www CNAME alpha\" (repeatable)"},
		{"delegations", "delegations", toggle, "turn DOMAIN entries into NS records with glue"},
	}},
	{"Flags for --to reverse", []sinkFlag{
		{"network", "networks", list, "the `PREFIXES` to make zones for (default: each classful network)"},
		{"prefix-length", "prefix_length", single, "the `LENGTH` of each zone's prefix: 8, 16 or 24"},
		{"parent-cnames", "parent_cnames", toggle, "also write the parent's records for RFC 2317 zones"},
		{"zone-list", "zone_list", single, "a `FILE` for the server config that lists the zones"},
		{"server", "server", single, "the `SERVER` that --zone-list is for: bind, nsd or knot"},
	}},
	{"Flags for --to rpz", []sinkFlag{
		{"subdomains", "subdomains", toggle, "also block the names under each blocked name"},
	}},
	{"Flags for --to table", []sinkFlag{
		{"reader", "reader", single, "write only what an old `PROGRAM` can load: its, tops20 or htable"},
	}},
	{"Flags for --to gateways", []sinkFlag{
		{"connected", "connected", list, "the `NETWORKS` that this machine is on, by name or number"},
	}},
	{"Flags for --to template", []sinkFlag{
		{"template", "template", single, "the `FILE` with the text/template"},
	}},
}

func allSinkFlags() (all []sinkFlag) {
	for _, group := range sinkFlagGroups {
		all = append(all, group.flags...)
	}
	return all
}

func addSinkFlags(flags *pflag.FlagSet) {
	for _, group := range sinkFlagGroups {
		for _, f := range group.flags {
			switch f.kind {
			case single:
				flags.String(f.flag, "", f.help)
			case toggle:
				flags.Bool(f.flag, false, f.help)
			case list:
				flags.StringSlice(f.flag, nil, f.help)
			case repeated:
				flags.StringArray(f.flag, nil, f.help)
			}
			setHeading(flags.Lookup(f.flag), group.heading)
		}
	}
}

// sinkSettings returns the keys that the command line sets.
func sinkSettings(flags *pflag.FlagSet) (settings []config.Setting) {
	for _, f := range allSinkFlags() {
		flag := flags.Lookup(f.flag)
		values := []string{flag.Value.String()}
		if slice, ok := flag.Value.(pflag.SliceValue); ok {
			values = slice.GetSlice()
		}
		if flag.Changed && len(values) > 0 {
			settings = append(settings, config.Setting{Key: f.key, Values: values})
		}
	}
	return settings
}

// flagFor returns the flag that sets a key, or "".
func flagFor(key string) string {
	for _, f := range allSinkFlags() {
		if f.key == key {
			return f.flag
		}
	}
	return ""
}
