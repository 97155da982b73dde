// Package notify gets the documents of events to the URLs and the commands that want them.
package notify

import (
	"os"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hostsync/hostsync/internal/config"
)

// A Message is the start of every event's document. It is a contract with users' programs: keys
// may be added, and none may change.
type Message struct {
	Format int          `json:"format"`
	Event  config.Event `json:"event"`
	Text   string       `json:"text"`
	Time   time.Time    `json:"time"`
	Host   string       `json:"host,omitempty"`
}

// longestText is a little under what Discord takes, which is the least of the chat services.
const longestText = 1900

// NewMessage returns a message with one or more things to say.
func NewMessage(event config.Event, now time.Time, parts ...string) Message {
	const leastShare = 300
	var lines []string
	for _, part := range parts {
		lines = append(lines, shorten(withoutMarkup(part), max(leastShare, longestText/len(parts)-leastShare/3)))
	}
	host, _ := os.Hostname() // The text reads well enough without it.
	text := strings.TrimSuffix("hostsync on "+host, " on ") + ": " + strings.Join(lines, "\n")
	return Message{Format: 1, Event: event, Text: shorten(text, longestText), Time: now, Host: host}
}

var (
	tag = regexp.MustCompile(`<([^<>]*)>`)
	// mention leaves alone an @ inside a word, as in a path that the user is to copy.
	mention = regexp.MustCompile(`\B@|@(everyone|here)`)
)

// withoutMarkup changes what a chat would take for a mention, a tag or a link into something that looks
// much the same. Parts of a text come from the source, and each service has other escapes.
func withoutMarkup(text string) string {
	text = tag.ReplaceAllString(strings.ToValidUTF8(text, "?"), "‹$1›")
	const zeroWidthSpace = "\u200b"
	text = mention.ReplaceAllString(text, "@"+zeroWidthSpace+"$1")
	return strings.NewReplacer("<", "‹", "](", "] (").Replace(text)
}

// shorten takes the middle out of a text that has too many bytes. The end often says what to do.
func shorten(text string, most int) string {
	const gap = " ... "
	if len(text) <= most {
		return text
	}
	half := (most - len(gap)) / 2
	end, start := half, len(text)-half
	for !utf8.RuneStart(text[end]) {
		end--
	}
	for !utf8.RuneStart(text[start]) {
		start++
	}
	return text[:end] + gap + text[start:]
}
