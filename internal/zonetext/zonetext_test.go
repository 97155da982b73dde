package zonetext

import (
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// records returns the data of each record in a zone's text.
func records(t *testing.T, text string) string {
	t.Helper()
	text, err := ForParser(text)
	testenv.Check(t, err)
	parser := dns.NewZoneParser(strings.NewReader("$TTL 60\n"+text), "example.org.", "")
	var all []string
	for rr, ok := parser.Next(); ok; rr, ok = parser.Next() {
		all = append(all, Data(rr))
	}
	testenv.Check(t, parser.Err())
	return strings.Join(all, " | ")
}

func TestForParserMakesTheParserReadAsServersDo(t *testing.T) {
	for text, want := range map[string]string{
		"@ MX (10\nmail)\n":                   "10 mail.example.org.",
		"$GENERATE 1-2 h$ MX \"10 mx$\"\n":    "10 mx1.example.org. | 10 mx2.example.org.",
		"a TXT \"(;\" ; it's 5\" long\n":      `"(;"`,
		"a IPSECKEY 10 0 2 . AAAA\nb TXT x\n": `10 0 2 . AAAA | "x"`,
	} {
		testenv.Equal(t, records(t, text), want)
	}
}

func TestForParserRefusesAnOpenQuote(t *testing.T) {
	_, err := ForParser("a A 192.0.2.1\nb TXT \"open\nc TXT closed\"\n")
	testenv.Fails(t, err, "line 2: a quote is not closed")
}

func TestQuotingMistake(t *testing.T) {
	testenv.Contains(t, QuotingMistake("_dmarc TXT v=DMARC1; p=none"), "cut off at the semicolon")
	testenv.Contains(t, QuotingMistake("@ 60 IN TXT v=spf1 mx -all"), "split at its blanks")
	testenv.Equal(t, QuotingMistake(`@ TXT "v=spf1 mx -all"`), "")
	testenv.Equal(t, QuotingMistake("@ TXT word ; a remark"), "")
}
