package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
)

// blockFlags are the keys block, allow and block_address, as flags.
type blockFlags struct{ block, allow, addresses []string }

func (f *blockFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.block, "block", nil, "a `SOURCE` with names to block (repeatable)")
	flags.StringArrayVar(&f.allow, "allow", nil, "a `SOURCE` with names and globs to unblock (repeatable)")
	flags.StringSliceVar(&f.addresses, "block-address", nil,
		"an `ADDRESS` for every blocked name, such as 0.0.0.0 or :: (repeatable)")
	for _, name := range []string{"block", "allow", "block-address"} {
		setHeading(flags.Lookup(name), blockingFlags)
	}
}

// A givenList is a list on the command line. Its format is empty if its content is to tell.
type givenList struct {
	location string
	format   hosttab.Format
}

// lists returns the sources, the block lists and then the allow lists. It tells the reader of them.
func (f *blockFlags) lists(r *reader, sources []string) (lists []givenList, err error) {
	if _, err := r.parseFlags(); err != nil {
		return nil, err
	}
	switch from := r.source.From; {
	case from.IsRules():
		return nil, usageError(fmt.Errorf("--from %s is not for this command; put --%[1]s before each such list", from))
	case from != "" && len(sources) == 0:
		return nil, usageError(errors.New("--from is not for block lists or allow lists; drop it"))
	}
	for _, location := range sources {
		lists = append(lists, givenList{location, r.source.From})
	}
	for _, location := range f.block {
		lists = append(lists, givenList{location, hosttab.BlockList})
	}
	for _, location := range f.allow {
		lists = append(lists, givenList{location, hosttab.AllowList})
	}
	return lists, r.setLocations(slices.Concat(sources, f.block, f.allow))
}

func (f *blockFlags) parseAddresses() ([]config.BlockAddress, error) {
	addresses := make([]config.BlockAddress, len(f.addresses))
	for i, text := range f.addresses {
		if err := addresses[i].UnmarshalText([]byte(text)); err != nil {
			return nil, usageError(fmt.Errorf("--block-address: %w", err))
		}
	}
	return addresses, nil
}
