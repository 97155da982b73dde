package sink

import (
	"cmp"
	"context"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

func init() { Register("zone", func() Sink { return new(Zone) }) }

// Zone keeps a forward DNS zone file.
type Zone struct {
	OneFile                `yaml:",inline"`
	convert.ForwardOptions `yaml:",inline"`
	Serial                 Serial `yaml:"serial"`
	// RecordsFile is a zone file with more of the user's records. Its SOA and
	// the NS records of its apex are left out.
	RecordsFile string `yaml:"records_file" is:"input"`
	// Verify is a server that must give the new serial before a reload counts as done.
	Verify string `yaml:"verify"`
	// KeyFile has the TSIG key for Verify, by which a server chooses a view.
	KeyFile string `yaml:"key_file" is:"input"`
}

// Prepare implements [Sink].
func (s *Zone) Prepare(dir string) error {
	s.RecordsFile = resolve(dir, s.RecordsFile)
	s.Verify, s.KeyFile = withDNSPort(s.Verify), resolve(dir, s.KeyFile)
	return cmp.Or(s.OneFile.Prepare(dir), s.Validate(), s.Serial.validate(),
		validateVerifyKey(s.Verify, s.KeyFile))
}

// Verifier implements [Verifiable].
func (s *Zone) Verifier() Verifier { return serialVerifier(s.Verify, s.KeyFile) }

// Select implements [Selector].
func (s *Zone) Select(t *hosttab.Table) (*hosttab.Table, error) {
	return convert.ForwardHosts(t, s.ForwardOptions)
}

// Plan implements [Sink].
func (s *Zone) Plan(_ context.Context, in Input) (Plan, error) {
	zone, records, err := forwardZone(in, s.ForwardOptions, s.RecordsFile)
	if err := cmp.Or(records.checkIsNotAt(s.Path), err); err != nil {
		return Plan{}, err
	}
	serials := loadSerials(in, s.Serial, records)
	howToKeep := "copy the file, and set this sink's records_file to the copy"
	if s.RecordsFile != "" {
		howToKeep = "add them to " + s.RecordsFile + "; but if the table has moved a host, drop its old address"
	}
	file, err := serials.file(zone, s.Path, s.FileOptions, howToKeep)
	if err != nil {
		return Plan{}, err
	}
	return Plan{Files: []File{file}, Memo: serials.memo(), Read: records.files}, nil
}
