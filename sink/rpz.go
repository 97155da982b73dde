package sink

import (
	"cmp"
	"context"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

func init() { Register("rpz", func() Sink { return new(RPZ) }) }

// RPZ keeps a response policy zone, by which a resolver such as BIND or Unbound blocks names
// and gives real hosts their addresses.
type RPZ struct {
	OneFile            `yaml:",inline"`
	convert.RPZOptions `yaml:",inline"`
	// Serial, Verify and KeyFile are as in [Zone].
	Serial  Serial `yaml:"serial"`
	Verify  string `yaml:"verify"`
	KeyFile string `yaml:"key_file" is:"input"`
}

// Prepare implements [Sink].
func (s *RPZ) Prepare(dir string) error {
	s.Verify, s.KeyFile = withDNSPort(s.Verify), resolve(dir, s.KeyFile)
	return cmp.Or(s.OneFile.Prepare(dir), s.Validate(), s.Serial.validate(),
		validateVerifyKey(s.Verify, s.KeyFile))
}

// Verifier implements [Verifiable].
func (s *RPZ) Verifier() Verifier { return serialVerifier(s.Verify, s.KeyFile) }

// Select implements [Selector]. A policy zone has the hosts with an IP address.
func (s *RPZ) Select(t *hosttab.Table) (*hosttab.Table, error) {
	return selectEntries(t, func(e *hosttab.Entry) bool { return len(e.Addrs) > 0 }), nil
}

// Plan implements [Sink].
func (s *RPZ) Plan(_ context.Context, in Input) (Plan, error) {
	zone, found, err := convert.RPZ(in.Table, s.RPZOptions)
	in.report(found...)
	if err != nil {
		return Plan{}, err
	}
	serials := loadSerials(in, s.Serial, userZone{})
	const howToKeep = "give this sink another path and origin, and have the resolver load both zones"
	file, err := serials.file(zone, s.Path, s.FileOptions, howToKeep)
	if err != nil {
		return Plan{}, err
	}
	return Plan{Files: []File{file}, Memo: serials.memo()}, nil
}
