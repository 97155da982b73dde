package hosttab

import (
	"fmt"
	"strings"
)

// Format names a way of writing a table down.
type Format string

// The formats that [Parse] reads.
const (
	RFC952    Format = "rfc952" // HOSTS.TXT, which includes RFC 810
	RFC752    Format = "rfc752" // the MIT and Stanford table, to 1983
	RFC608    Format = "rfc608" // the first HOSTS.TXT
	HostsFile Format = "hosts"  // hosts(5)
	CSV       Format = "csv"    // a sheet as text, whatever its separator
	XLSX      Format = "xlsx"   // a workbook
	Zone      Format = "zone"   // a DNS zone file
	JSON      Format = "json"   // as package convert writes it

	// BlockList has names to block, as hosts lines, bare names or Adblock rules. Each name
	// becomes an entry with the address 0.0.0.0. This format is never detected.
	BlockList Format = "block"
	// AllowList has names and globs to unblock, in the same forms. Each becomes an entry with
	// no address. This format is never detected.
	AllowList Format = "allow"
)

// A formatReader is how one format is recognised and read.
type formatReader struct {
	format         Format
	looksLikeEntry func(line string) bool // whether a line looks like one of its entries
	read           func(b *builder, text string)
}

// formatReaders is in order of preference, for a text that looks equally like several.
var formatReaders = []formatReader{
	{RFC952, looksLikeRFC952, readRFC952},
	{RFC752, looksLikeRFC752, readRFC752},
	{RFC608, looksLikeRFC608, readRFC608},
	{HostsFile, looksLikeHosts, readHosts},
	{Zone, looksLikeZone, readZone},
	{JSON, looksLikeJSON, readJSON},
	{CSV, looksLikeNothing, readSheet},             // It is known by its header or its columns.
	{XLSX, looksLikeNothing, refuseTextAsWorkbook}, // It is no text.
	// A bare list of names may be an inventory, so only the user can say that it is one of these.
	{BlockList, looksLikeNothing, readBlockList},
	{AllowList, looksLikeNothing, readAllowList},
}

func looksLikeNothing(string) bool { return false }

// IsSheet reports whether f is CSV or XLSX.
func (f Format) IsSheet() bool { return f == CSV || f == XLSX }

// IsRules reports whether f is BlockList or AllowList.
func (f Format) IsRules() bool { return f == BlockList || f == AllowList }

// UnmarshalText sets f to the format of that name.
func (f *Format) UnmarshalText(name []byte) error {
	d, err := readerOf(Format(strings.ToLower(string(name))))
	*f = d.format
	return err
}

func readerOf(format Format) (formatReader, error) {
	var names []string
	for _, d := range formatReaders {
		if d.format == format {
			return d, nil
		}
		names = append(names, string(d.format))
	}
	return formatReader{}, fmt.Errorf("unknown table format %q; use one of %s", format, strings.Join(names, ", "))
}
