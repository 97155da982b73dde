package apply

import (
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/sink"
)

// OwnSum returns the sum of what a sink owns in a file: the whole file, unless
// the sink is a [sink.PartOwner]. Comparing that with the sum of what the sink
// last wrote shows whether someone else has changed it.
func OwnSum(s sink.Sink, path string) (safefile.Sum, error) {
	owner, ownsPart := s.(sink.PartOwner)
	if !ownsPart {
		sum, _, err := safefile.SumFile(path)
		return sum, err
	}
	content, err := safefile.ReadExisting(path)
	if err != nil {
		return "", err
	}
	return sumOfPart(owner, content)
}

func sumOfPart(owner sink.PartOwner, content []byte) (safefile.Sum, error) {
	part, err := owner.OwnPart(content)
	if err != nil {
		return "", err
	}
	return safefile.SumOf(part), nil
}

// OwnSumBefore returns the [OwnSum] of the file that the change replaces.
func (c Change) OwnSumBefore(s sink.Sink) (safefile.Sum, error) {
	// The change is installed only if the file still has its base, so there is no need to read that again.
	if owner, ownsPart := s.(sink.PartOwner); ownsPart && len(c.Base) > 0 {
		return sumOfPart(owner, c.Base)
	}
	return OwnSum(s, c.Path)
}

// OwnSum returns what [OwnSum] will once the change is installed.
func (c Change) OwnSum(s sink.Sink) (safefile.Sum, error) {
	if _, ownsPart := s.(sink.PartOwner); ownsPart {
		return OwnSum(s, c.Staged.Temp)
	}
	return c.Staged.Sum, nil
}
