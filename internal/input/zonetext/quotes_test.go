package zonetext

import (
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestQuotingMistake(t *testing.T) {
	testenv.Contains(t, QuotingMistake("_dmarc TXT v=DMARC1; p=none"), "cut off at the semicolon")
	testenv.Contains(t, QuotingMistake("@ 60 IN TXT v=spf1 mx -all"), "split at its blanks")
	testenv.Equal(t, QuotingMistake(`@ TXT "v=spf1 mx -all"`), "")
	testenv.Equal(t, QuotingMistake("@ TXT word ; a remark"), "")
}
