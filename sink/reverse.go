package sink

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/option"
)

func init() { Register("reverse", func() Sink { return new(Reverse) }) }

// Reverse keeps a folder of reverse DNS zone files. In its Check, "{zone}"
// stands for the name of each.
type Reverse struct {
	Dir                    string `yaml:"dir" is:"folder"`
	FileOptions            `yaml:",inline"`
	convert.ReverseOptions `yaml:",inline"`
	Serial                 Serial `yaml:"serial"`
	// RecordsFile is a zone file with the user's own records, which have full names. Its SOA
	// records and the NS records of their zones are left out.
	RecordsFile string `yaml:"records_file" is:"input"`
	// ParentCNAMEs adds, for each RFC 2317 zone, a file that ends in ".parent"
	// with the records that its parent needs.
	ParentCNAMEs bool `yaml:"parent_cnames"`
	// ZoneList is a file for the config that lists the zones, in the syntax
	// of Server: "bind", "nsd" or "knot".
	ZoneList string `yaml:"zone_list" is:"output"`
	Server   string `yaml:"server"`
	// Catalog, if set, is a zone that lists the others, for secondaries.
	Catalog Catalog `yaml:"catalog"`
	// Verify is a server that must give each new serial before a reload counts as done.
	Verify string `yaml:"verify"`
	// KeyFile has the TSIG key for Verify, by which a server chooses a view.
	KeyFile string `yaml:"key_file" is:"input"`
}

// A Catalog is the name and the file of a catalog zone (RFC 9432).
type Catalog struct {
	Name string `yaml:"name"`
	Path string `yaml:"path" is:"output"`
}

// zoneListItems are how each server is told of a zone and its file.
var zoneListItems = map[string]string{
	"bind": "zone \"%s\" { type master; file \"%s\"; };\n",
	"nsd":  "zone:\n  name: \"%s\"\n  zonefile: \"%s\"\n",
	// Knot would otherwise write to the file when it flushes its journal.
	"knot": "zone:\n  - domain: \"%s\"\n    file: \"%s\"\n    zonefile-sync: -1\n",
}

// Prepare implements [Sink].
func (s *Reverse) Prepare(dir string) error {
	s.Dir = resolve(dir, s.Dir)
	s.RecordsFile = resolve(dir, s.RecordsFile)
	s.ZoneList = resolve(dir, s.ZoneList)
	s.Catalog.Path = resolve(dir, s.Catalog.Path)
	s.Verify, s.KeyFile = withDNSPort(s.Verify), resolve(dir, s.KeyFile)
	switch {
	case (s.Catalog.Name == "") != (s.Catalog.Path == ""):
		return option.Errorf("catalog", "needs a name and a path, as in {name: catalog.example, path: catalog.zone}")
	case s.Catalog.Name != "" && !hosttab.IsHostName(strings.TrimSuffix(s.Catalog.Name, ".")):
		return option.Errorf("catalog", "has the name %q; use a domain name, such as catalog.example", s.Catalog.Name)
	case s.ZoneList != "" && strings.ContainsAny(s.Catalog.Path, "\"%\n"):
		return option.Errorf("catalog", `needs a path with no " or %% in it, for the zone list`)
	case s.ZoneList == "" && s.Server != "":
		return option.Errorf("zone_list", "is not set; name the file for the server's list of zones")
	case s.ZoneList != "" && zoneListItems[s.Server] == "":
		return option.Errorf("server", "is %q; say whose syntax the zone list is in: bind, nsd or knot", s.Server)
	case s.ZoneList != "" && (s.Dir == "" || strings.ContainsAny(s.Dir, "\"%\n")):
		return option.Errorf("zone_list", `needs the zones in a folder, with no " or %% in its path`)
	}
	return cmp.Or(s.Validate(), s.Serial.validate(), validateVerifyKey(s.Verify, s.KeyFile))
}

// Target returns Dir.
func (s *Reverse) Target() string { return s.Dir }

// PathFor implements [FileNamer].
func (s *Reverse) PathFor(name string) string {
	isOurs := strings.HasSuffix(name, ".arpa.zone") || s.ParentCNAMEs && strings.HasSuffix(name, ".arpa.parent")
	if !isOurs || s.Dir == "" {
		return ""
	}
	return filepath.Join(s.Dir, name)
}

// Verifier implements [Verifiable].
func (s *Reverse) Verifier() Verifier { return serialVerifier(s.Verify, s.KeyFile) }

// Select implements [Selector].
func (s *Reverse) Select(t *hosttab.Table) (*hosttab.Table, error) {
	return convert.ReverseHosts(t, s.ReverseOptions)
}

// Plan implements [Sink].
func (s *Reverse) Plan(_ context.Context, in Input) (Plan, error) {
	opts := s.ReverseOptions
	if len(opts.Networks) == 0 {
		opts.Keep = slices.Concat(opts.Keep, s.existing())
	}
	zones, records, err := reverseZones(in, opts, s.RecordsFile)
	if err != nil {
		return Plan{}, err
	}

	paths := make([]string, len(zones))
	for i, zone := range zones {
		paths[i] = s.path(zone.Name, "zone")
	}
	if s.Catalog.Name != "" { // It comes after its members, so that it never names a missing one.
		catalog, err := convert.Catalog(s.Catalog.Name, zones, s.ZoneOptions)
		if err != nil {
			return Plan{}, err
		}
		zones = append(zones, catalog)
		paths = append(paths, s.Catalog.Path)
	}

	var files []File
	list := []byte("# Written by hostsync. Edits here do not last.\n")
	serials := loadSerials(in, s.Serial, records)
	for i, zone := range zones {
		file, err := serials.file(zone, paths[i], s.FileOptions, s.howToKeep(zone))
		if err := cmp.Or(records.checkIsNotAt(paths[i]), err); err != nil {
			return Plan{}, err
		}
		files = append(files, file)
		if s.ParentCNAMEs && zone.Classless() {
			files = append(files, s.file(s.path(zone.Name, "parent"), zone.WriteParent))
		}
		if s.ZoneList != "" {
			path, err := filepath.Abs(file.Path)
			if err != nil {
				return Plan{}, err
			}
			list = fmt.Appendf(list, zoneListItems[s.Server], strings.TrimSuffix(zone.Name, "."),
				filepath.ToSlash(path))
		}
	}
	if s.ZoneList != "" { // It is installed last, so that it never names a missing file.
		files = append(files, s.file(s.ZoneList, writeBytes(list)))
	}
	return Plan{Files: files, Memo: serials.memo(), Read: records.files}, nil
}

// howToKeep says how to keep the records of a file that a zone is to replace.
func (s *Reverse) howToKeep(zone *convert.Zone) string {
	switch {
	case !zone.Network.IsValid():
		return "give the catalog another name and path"
	case s.RecordsFile != "":
		return "add them to " + s.RecordsFile + "; but if the table has moved a host, drop its old PTR"
	}
	return "copy the file, start the copy with $ORIGIN " + zone.Name + ", and set this sink's records_file to it"
}

func (s *Reverse) path(zone, extension string) string {
	if s.Dir == "" {
		return ""
	}
	return filepath.Join(s.Dir, strings.ReplaceAll(zone, "/", "-")+extension)
}

// existing returns the networks that have a zone file of ours. A zone that has lost all of its
// hosts must keep its file, because a server's config may still name it. The folder is asked,
// and not the state, so that this holds even if the state is lost.
func (s *Reverse) existing() (networks []netip.Prefix) {
	entries, _ := os.ReadDir(s.Dir)
	for _, e := range entries {
		addr := firstAddressOf(e.Name())
		path := filepath.Join(s.Dir, e.Name())
		network, ok := hosttab.Network(addr)
		if s.PrefixLength != 0 {
			network = netip.PrefixFrom(addr, s.PrefixLength)
		}
		if ok && s.path(convert.ReverseName(network), "zone") == path && isOurZone(path) {
			networks = append(networks, network)
		}
	}
	return networks
}

// firstAddressOf returns 192.0.2.0 for the file name 2.0.192.in-addr.arpa.zone. For a
// name of another form, the address is not valid.
func firstAddressOf(fileName string) netip.Addr {
	octets := strings.Split(strings.TrimSuffix(fileName, ".in-addr.arpa.zone"), ".")
	slices.Reverse(octets)
	octets = append(octets, "0", "0", "0")
	addr, _ := hosttab.ParseAddr(strings.Join(octets[:4], "."))
	return addr
}
