package sink

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/dnsclient"
	"github.com/hostsync/hostsync/internal/support/option"
	"github.com/hostsync/hostsync/sink/internal/dnsupdate"
)

func init() { Register("rfc2136", func() Sink { return new(RFC2136) }) }

// RFC2136 keeps a table's records in the zones of a DNS server, by dynamic update.
// It reads those zones by transfer, sends only the difference, and removes only
// records that it added or adopted.
type RFC2136 struct {
	// Server is the primary's host, with a port unless that is 53.
	Server                 string `yaml:"server"`
	convert.ForwardOptions `yaml:",inline"`
	// RecordsFile is a zone file with more of the user's records. Its SOA and
	// the NS records of its apex are left out.
	RecordsFile string `yaml:"records_file" is:"input"`
	// Networks, if set, makes the sink keep their reverse zones instead.
	Networks []netip.Prefix `yaml:"networks"`
	// Adopt takes over the address, CNAME, HINFO and PTR records that are already at
	// the table's names, so that they change and go with the table.
	Adopt bool `yaml:"adopt"`
	// OtherOrigins are the origins of other sinks that update the same server. If one of them is a
	// zone below Origin, this sink leaves that zone alone. Loading a config fills them in.
	OtherOrigins []string
	// Timeout is how long the server may take to answer. The default is 30 seconds.
	Timeout time.Duration `yaml:"timeout"`

	// The TSIG key is KeyFile, as tsig-keygen or "keymgr -t" writes it, or else KeyName and
	// Algorithm (default hmac-sha256) with Secret or SecretFile.
	KeyFile    string `yaml:"key_file" is:"input"`
	KeyName    string `yaml:"key_name"`
	Algorithm  string `yaml:"algorithm"`
	Secret     string `yaml:"secret"`
	SecretFile string `yaml:"secret_file" is:"input"`
}

// Prepare implements [Sink].
func (s *RFC2136) Prepare(dir string) error {
	if s.Server == "" {
		return option.Errorf("server", "is not set; name the zone's primary, like 192.0.2.53 or ns1.example.org:53")
	}
	s.Server = withDNSPort(s.Server)
	if s.SOA != (convert.SOA{}) {
		return option.Errorf("soa", "is the server's own when it takes updates; set it there")
	}
	s.RecordsFile = resolve(dir, s.RecordsFile)
	s.KeyFile = resolve(dir, s.KeyFile)
	s.SecretFile = resolve(dir, s.SecretFile)
	return cmp.Or(s.Validate(), s.reverseOptions().Validate(), s.key().Validate())
}

func (s *RFC2136) key() dnsclient.KeySource {
	return dnsclient.KeySource{
		File:       s.KeyFile,
		Name:       s.KeyName,
		Algorithm:  s.Algorithm,
		Secret:     s.Secret,
		SecretFile: s.SecretFile,
	}
}

func (s *RFC2136) reverseOptions() convert.ReverseOptions {
	return convert.ReverseOptions{ZoneOptions: s.ZoneOptions, Networks: s.Networks}
}

// Target names the zone and the server.
func (s *RFC2136) Target() string {
	target := dns.CanonicalName(s.Origin) + " at " + s.Server
	if len(s.Networks) > 0 {
		return "reverse of " + target
	}
	return target
}

// zones returns the zones that the table makes, and the records_file.
func (s *RFC2136) zones(in Input) ([]*convert.Zone, userZone, error) {
	if len(s.Networks) > 0 {
		return reverseZones(in, s.reverseOptions(), s.RecordsFile)
	}
	zone, file, err := forwardZone(in, s.ForwardOptions, s.RecordsFile)
	return []*convert.Zone{zone}, file, err
}

// Select implements [Selector].
func (s *RFC2136) Select(t *hosttab.Table) (*hosttab.Table, error) {
	if len(s.Networks) > 0 {
		return convert.ReverseHosts(t, s.reverseOptions())
	}
	return convert.ForwardHosts(t, s.ForwardOptions)
}

// Plan implements [Sink].
func (s *RFC2136) Plan(ctx context.Context, in Input) (Plan, error) {
	zones, file, err := s.zones(in)
	if err != nil {
		return Plan{}, err
	}
	goal := dnsupdate.Goal{Networks: s.Networks, Adopt: s.Adopt}
	for _, zone := range zones {
		goal.Origins = append(goal.Origins, zone.Name)
	}
	for _, zone := range zones {
		records, err := recordsOf(zone)
		if err != nil {
			return Plan{}, err
		}
		goal.Add(zone, records)
	}
	goal.AddDelegations(file.records)
	for _, other := range s.OtherOrigins {
		if other, own := dns.CanonicalName(other), zones[0].Name; other != own && dns.IsSubDomain(own, other) {
			goal.OtherOrigins = append(goal.OtherOrigins, other)
		}
	}
	plan, err := s.planUpdates(ctx, in, goal)
	plan.Read = file.files
	return plan, err
}

// PlanRemoval implements [Remover]. It removes the records that the sink added or adopted.
func (s *RFC2136) PlanRemoval(ctx context.Context, in Input) (Plan, error) {
	return s.planUpdates(ctx, in, dnsupdate.Goal{})
}

// Stamp implements [Stamper]. It has the serial of each zone that the sink has records
// in. It also has the day, because a zone can be edited without raising its serial.
func (s *RFC2136) Stamp(ctx context.Context, in Input) (string, error) {
	owned, _ := loadOwned(Input{Memo: in.Memo})
	zones := slices.Sorted(maps.Keys(owned))
	server, err := s.server()
	if err != nil || len(zones) == 0 {
		return "", err
	}
	serials, err := server.Serials(ctx, zones)
	return serials + in.now().UTC().Format(time.DateOnly), err
}

func (s *RFC2136) server() (dnsupdate.Server, error) {
	key, err := s.key().Load()
	timeout := cmp.Or(s.Timeout, 30*time.Second)
	client := dnsclient.Server{Address: s.Server, Key: key, Timeout: timeout}
	return dnsupdate.Server{Client: client, Address: s.Server, Timeout: timeout}, err
}
