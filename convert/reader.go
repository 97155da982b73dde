package convert

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// A Reader is an old program that loads RFC 952 text, and takes less than [Table] can write.
// The zero value stands for a program that takes everything.
type Reader string

// These are the readers.
const (
	ReaderITS    Reader = "its"    // the HOSTS3 compiler of ITS
	ReaderTOPS20 Reader = "tops20" // the monitor of TOPS-20
	ReaderHtable Reader = "htable" // BSD's htable
)

// UnmarshalText sets r to the reader of that name.
func (r *Reader) UnmarshalText(name []byte) error {
	reader := Reader(strings.ToLower(string(name)))
	if _, err := reader.limits(); err != nil {
		return err
	}
	*r = reader
	return nil
}

// readerLimits say what one reader loads. No reader takes a DOMAIN entry or an IPv6 address.
type readerLimits struct {
	program string // as messages name it
	lineEnd string

	// These report whether it takes an address outside IP, a name, the text for a machine or
	// a system, and a protocol.
	takesOtherAddress, takesName, takesText, takesProtocol func(string) bool

	// reservesKeywords says that it mistakes the word HOST, NET or GATEWAY for the start of an entry.
	reservesKeywords bool
	// wantsPlainNets says that it needs a NET, and that each may have only one address and one name.
	wantsPlainNets bool
	// mostMachines and mostNets say how many it has room for, if that is known.
	mostMachines, mostNets int
	// wantsUniqueAddresses says that no two hosts may share an address, and no two gateways.
	wantsUniqueAddresses bool
}

func (r Reader) limits() (readerLimits, error) {
	always := func(string) bool { return true }
	never := func(string) bool { return false }
	switch r {
	case "":
		return readerLimits{}, nil
	case ReaderITS:
		return readerLimits{
			program:              "ITS",
			takesOtherAddress:    itsOtherAddress.MatchString,
			takesName:            always,
			takesText:            ascii.IsPrintable,
			takesProtocol:        isOnePrintableWord,
			wantsPlainNets:       true,
			mostMachines:         5500,
			mostNets:             1000,
			wantsUniqueAddresses: true,
		}, nil
	case ReaderTOPS20:
		return readerLimits{
			program:           "TOPS-20",
			lineEnd:           "\r\n",
			takesOtherAddress: never,
			takesName:         always,
			takesText:         ascii.IsPrintable,
			takesProtocol:     ascii.IsPrintable,
		}, nil
	case ReaderHtable:
		isWord := htableWord.MatchString
		return readerLimits{
			program:           "htable",
			takesOtherAddress: never,
			takesName:         isWord,
			takesText:         isWord,
			takesProtocol:     isWord,
			reservesKeywords:  true,
		}, nil
	}
	return readerLimits{}, fmt.Errorf("unknown reader %q; use its, tops20 or htable", string(r))
}

// itsOtherAddress matches the addresses outside IP that HOSTS3 knows, each in its network's notation.
var itsOtherAddress = regexp.MustCompile(`^(?:(?:CHAOS|RU) [0-7]+|LCS [0-7]+/[0-7]+|SU [0-7]+#[0-7]+|` +
	`(?:ARPA|RCC) \d+/\d+|DIAL \S+|UN \d+\.\d+\.\d+\.\d+)$`)

// htableWord matches what htable takes for one name. It drops a whole entry that has anything else
// in place of a name, a machine, a system or a protocol.
var htableWord = regexp.MustCompile(`^(?:[A-Za-z](?:[0-9A-Za-z./-]*[0-9A-Za-z])?|[0-9]+[A-Za-z][0-9A-Za-z./-]*)$`)

func isOnePrintableWord(text string) bool {
	return ascii.IsPrintable(text) && !strings.ContainsAny(text, " \t")
}
