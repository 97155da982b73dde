package hosttab

import (
	"encoding/json"
	"net/netip"
)

// An encodedEntry is an Entry as package encoding/json sees it.
type encodedEntry struct {
	Kind    Kind
	Line    int32
	Names   []string
	Addrs   []netip.Addr
	Details *Details `json:",omitempty"`
}

// MarshalJSON writes the entry's exported fields, and its details under "Details"
// if it has any. This is not hostsync's JSON format, which package convert writes.
func (e Entry) MarshalJSON() ([]byte, error) {
	encoded := encodedEntry{Kind: e.Kind, Line: e.Line, Names: e.Names, Addrs: e.Addrs}
	details := e.Details()
	if len(details.OtherAddrs) > 0 || details.Machine+details.System+details.Status != "" || details.Protocols != "" {
		encoded.Details = &details
	}
	return json.Marshal(encoded)
}

// UnmarshalJSON reads what [Entry.MarshalJSON] writes.
func (e *Entry) UnmarshalJSON(data []byte) error {
	// As for any struct, a key that is missing leaves its field as it is.
	encoded := encodedEntry{Kind: e.Kind, Line: e.Line, Names: e.Names, Addrs: e.Addrs}
	if err := json.Unmarshal(data, &encoded); err != nil {
		return err
	}
	e.Kind = encoded.Kind
	e.Line = encoded.Line
	e.Names = encoded.Names
	e.Addrs = encoded.Addrs
	if encoded.Details != nil {
		e.SetDetails(*encoded.Details)
	}
	return nil
}
