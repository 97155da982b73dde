package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/ascii"
	"github.com/hostsync/hostsync/internal/filter"
	"github.com/hostsync/hostsync/internal/history"
	"github.com/hostsync/hostsync/internal/report"
)

// A finder returns the entries with a name, or with an address.
type finder func(query string, byAddress bool) ([]*hosttab.Entry, error)

// A directory is something that can be searched: a table, or a hostname server.
type directory struct {
	find finder
	// isHostsFile says that answers should be lines of a hosts file, with no RFC 952 and no
	// address classes.
	isHostsFile bool
}

// A notFound says that a directory has no entry for a query.
type notFound struct{ error }

func (a *app) lookupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lookup NAME|ADDRESS [SOURCE...]",
		Short: "Show the entries with a name or address",
		Long: `Show the entries with a name or address, from each SOURCE in turn. With no
SOURCE, search the accepted table. The exit code is 1 if nothing matches.

For a hosts file or a sheet, the answer is the lines of a hosts file. For other
tables it adds each address's class and network, and on ARPANET and MILNET its
host and IMP. A hostname server is asked only for the entries that match.`,
		Example: `  hostsync lookup alpha hosts.txt
  hostsync lookup 192.0.2.20 hosts.txt /etc/hosts`,
		Args: argumentCount(1, many),
	}
	r := a.newReader(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		query, locations := filter.TypedName(args[0]), args[1:]
		if query == "" || strings.ContainsFunc(query, unicode.IsControl) {
			return usageError(fmt.Errorf("%q is neither a name nor an address", args[0]))
		}
		if err := r.setLocations(locations); err != nil {
			return err
		}
		if len(locations) > 1 {
			return r.lookUpInEach(cmd.Context(), query)
		}
		return r.lookUp(cmd.Context(), query, strings.Join(locations, ""))
	}
	return cmd
}

// lookUpInEach answers for each source under its name. One that fails does not stop the others.
func (r *reader) lookUpInEach(ctx context.Context, query string) error {
	hasFound, hasFailed := false, false
	for _, location := range r.locations {
		source, _, err := r.open(location)
		if err != nil {
			return err
		}
		fmt.Fprintf(r.Out, "# %s\n", source)
		err = r.lookUp(ctx, query, location)
		if _, isMissing := errors.AsType[notFound](err); isMissing {
			fmt.Fprintf(r.Out, "# %v\n", err)
		} else if err != nil {
			r.Error(err)
			hasFailed = true
		} else {
			hasFound = true
		}
	}
	if hasFailed || !hasFound {
		return exitError{code: exitFailed}
	}
	return nil
}

// lookUp answers from one source, or from the accepted table if the location is empty.
func (r *reader) lookUp(ctx context.Context, query, location string) error {
	dir, err := r.directory(ctx, location)
	if err != nil {
		return err
	}
	addr, isIP := hosttab.ParseAddr(query)
	if isIP {
		query = addr.String()
	}
	found, err := dir.find(query, isIP || strings.Contains(query, " ")) // as in "CHAOS 3150"
	switch {
	case err != nil:
		return err
	case len(found) > 0 && dir.isHostsFile && !slices.ContainsFunc(found, isBeyondHostsFiles):
		r.HostsLines(found, addr)
		return nil
	case len(found) > 0:
		return r.Entries(found, dir.find.netNames())
	case addr.Is4() && !dir.isHostsFile:
		return notFound{fmt.Errorf("no entry has the address %s", report.Address(addr, dir.find.netNames()))}
	}
	return notFound{fmt.Errorf("no entry has the name or address %q", query)}
}

// isBeyondHostsFiles reports whether an entry, which an overlay may have brought, has no line in a hosts file.
func isBeyondHostsFiles(e *hosttab.Entry) bool { return !e.Kind.IsMachine() || len(e.Addrs) == 0 }

// netNames returns a function that gives the name of a network, if it can be had.
// It asks only once for each.
func (find finder) netNames() func(netip.Prefix) string {
	names := map[netip.Prefix]string{}
	return func(network netip.Prefix) string {
		if _, isKnown := names[network]; !isKnown {
			entries, _ := find(network.Addr().String(), true)
			names[network] = ""
			if i := slices.IndexFunc(entries, func(e *hosttab.Entry) bool { return e.Kind == hosttab.Net }); i >= 0 {
				names[network] = entries[i].Name()
			}
		}
		return names[network]
	}
}

func (r *reader) directory(ctx context.Context, location string) (directory, error) {
	if location == "" {
		cfg, err := r.loadConfig()
		if err != nil {
			return directory{}, err
		}
		current, err := history.Current(cfg, "")
		if err != nil {
			return directory{}, err
		}
		return tableDirectory(current.Table, current.Format), nil
	}
	server, opts, err := r.open(location)
	if err != nil {
		return directory{}, err
	}
	if _, ok := server.Ask("HELP"); ok {
		return directory{find: serverFinder(ctx, server, opts)}, nil
	}
	l, err := r.load(ctx, location, false)
	if err := cmp.Or(err, l.checkHasHosts()); err != nil {
		return directory{}, err
	}
	if l.report.Count(hosttab.Error) > 0 {
		r.Error(fmt.Errorf(`%s has parts that cannot be read; "hostsync check" lists them`, l.name))
	}
	return tableDirectory(l.table, l.report.Format), nil
}

func tableDirectory(t *hosttab.Table, format hosttab.Format) directory {
	// The first query is the user's, and reading through the table once is quicker than
	// indexing it. There may be many more, for the names of networks.
	isFirstQuery := true
	index := sync.OnceValue(func() *hosttab.Index { return hosttab.NewIndex(t) })
	find := func(query string, byAddress bool) ([]*hosttab.Entry, error) {
		addr, isIP := hosttab.ParseAddr(query)
		readsThrough := isFirstQuery && (isIP || !byAddress)
		isFirstQuery = false
		switch {
		case readsThrough:
			return entriesWith(t, query, addr), nil
		case byAddress:
			return index().Address(query), nil
		}
		return index().Name(query), nil
	}
	return directory{find, format == hosttab.HostsFile || format == hosttab.CSV || format == hosttab.Zone}
}

// entriesWith returns the entries that have an address if that is valid, and else those with a name.
func entriesWith(t *hosttab.Table, name string, addr netip.Addr) []*hosttab.Entry {
	isName := func(other string) bool { return ascii.EqualFold(other, name) }
	var found []*hosttab.Entry
	for i := range t.Entries {
		e := &t.Entries[i]
		if slices.Contains(e.Addrs, addr) || !addr.IsValid() && slices.ContainsFunc(e.Names, isName) {
			found = append(found, e)
		}
	}
	return found
}

func serverFinder(ctx context.Context, server fetch.Source, opts fetch.Options) finder {
	return func(query string, byAddress bool) (found []*hosttab.Entry, err error) {
		request := "HNAME "
		if byAddress {
			request = "HADDR "
		}
		question, _ := server.Ask(request + query) // This fails only for a query of several lines.
		reply, err := question.Fetch(ctx, opts)
		if errors.Is(err, fetch.ErrNotFound) {
			return nil, nil
		}
		var t *hosttab.Table
		if err == nil {
			t, _, err = hosttab.Parse(reply.Data, hosttab.Options{Format: hosttab.RFC952})
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", server, err)
		}
		for i := range t.Entries {
			found = append(found, &t.Entries[i])
		}
		return found, nil
	}
}
