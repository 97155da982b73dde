package convert

import (
	"crypto/sha256"
	"fmt"
)

// Catalog returns a catalog zone (RFC 9432) with that name, which lists other zones.
// A secondary that follows it serves each of them. Of the options it uses the times.
func Catalog(name string, members []*Zone, opts ZoneOptions) (*Zone, error) {
	opts.Origin, opts.Nameservers = name, []string{"invalid."}
	opts.SOA.Primary, opts.SOA.Contact = "", "invalid."
	a, err := opts.settings()
	if err != nil {
		return nil, err
	}
	return &Zone{
		Name:     a.origin,
		settings: a,
		groups:   1 + len(members),
		records: func(out *output, i int) {
			if i == 0 {
				out.buf = appendRecord(out.buf, "version", "TXT", `"2"`)
				return
			}
			// A member's label must never change, or secondaries would drop the zone and fetch it anew.
			sum := sha256.Sum256([]byte(members[i-1].Name))
			out.buf = appendRecord(out.buf, fmt.Sprintf("%x.zones", sum[:16]), "PTR", members[i-1].Name)
		},
	}, nil
}
