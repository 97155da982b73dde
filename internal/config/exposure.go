package config

import (
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/sink"
)

// SignedMirror is the words for a place at which a hub cannot leave anything out of a sheet.
const SignedMirror = "the hub's /mirror.txt, which must match its signature,"

// Exposure returns a warning if the config publishes the bytes of a main table, and those have more
// than the table. Otherwise it returns "".
func (c *Config) Exposure(main state.Record) string {
	var places []string
	for _, s := range c.Sinks {
		if _, isMirror := s.Sink.(*sink.Mirror); isMirror && s.Filter.IsEmpty() {
			places = append(places, "sink "+s.Name)
		}
	}
	if c.Listen.Web != "" && c.PublicKey != nil {
		places = append(places, SignedMirror)
	}
	if len(c.Sources) == 0 {
		return ""
	}
	return ExposureWarning(places, main.Unread)
}

// ExposureWarning says that some places publish the unread parts of a sheet, if there are both.
func ExposureWarning(places, unread []string) string {
	if len(places) == 0 || len(unread) == 0 {
		return ""
	}
	return fmt.Sprintf("warning: whoever can read %s gets the whole sheet, with %s; "+
		"if that is private, take it out of the sheet",
		strings.Join(places, " or "), strings.Join(unread, ", "))
}
