package policy

import (
	"encoding/json"
	"fmt"

	"github.com/hostsync/hostsync/hosttab"
)

// SheetKeys are a source's keys "columns" and "sheet", as JSON. A stored table keeps them, so that
// it gives the same hosts whatever the config says later.
//
// They are empty for a table that is no sheet and whose source has neither key. They are also empty
// for a sheet that an earlier release has stored, which chose columns by their titles alone.
type SheetKeys string

// NoSheetKeys are those of a sheet whose source has neither key.
const NoSheetKeys SheetKeys = "{}"

type sheetKeys struct {
	Columns *hosttab.Columns `json:"columns,omitempty"`
	Sheet   string           `json:"sheet,omitempty"`
}

// NewSheetKeys returns the keys of a source.
func NewSheetKeys(columns *hosttab.Columns, sheet string) SheetKeys {
	if columns.IsZero() {
		columns = nil
	}
	text, _ := json.Marshal(sheetKeys{columns, sheet}) // Lists of strings can always be encoded.
	return SheetKeys(text)
}

// For returns a source's keys as a table of some format keeps them.
func (k SheetKeys) For(format hosttab.Format) SheetKeys {
	if k == NoSheetKeys && !format.IsSheet() {
		return ""
	}
	return k
}

// AddTo returns some options with the keys.
func (k SheetKeys) AddTo(opts hosttab.Options) (hosttab.Options, error) {
	if k == "" {
		opts.Legacy = true
		return opts, nil
	}
	var keys sheetKeys
	if err := json.Unmarshal([]byte(k), &keys); err != nil {
		return opts, fmt.Errorf("the state's record of the columns is damaged: %w", err)
	}
	opts.Columns, opts.Sheet = keys.Columns, keys.Sheet
	return opts, nil
}

// otherColumns returns a reason to hold a sheet that is read by other columns than the last, and gives other hosts.
func (c Case) otherColumns() string {
	before, after := c.History.AcceptedLayout, c.Offer.Report.Layout
	switch {
	case before == nil, len(c.Offer.Changes) == 0:
		return ""
	// Without its header, a sheet with tabs passes for a hosts file, and its other columns for names.
	case c.Offer.Report.Format == hosttab.HostsFile:
		return "it is read as a hosts file, the last table was a sheet, and its hosts differ; " +
			"check that its header is still at the top"
	case after == nil, before.HasSameColumns(after):
		return ""
	}
	return fmt.Sprintf("it is read by other columns (%s) than the last table (%s), and its hosts differ", after, before)
}
