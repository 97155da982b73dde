package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/cli/explain"
	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/tables/filter"
)

// A finder returns the entries with a name, or with an address.
type finder func(query string, byAddress bool) ([]*hosttab.Entry, error)

// A directory is something that can be searched: a table, or a hostname server.
type directory struct {
	find finder
	// isHostsFile says that answers should be lines of a hosts file, with no RFC 952 and no
	// address classes.
	isHostsFile bool
	// isBlocked is that of [hosttab.BlockedIn].
	isBlocked func(e *hosttab.Entry, name string) bool
}

// A notFound says that a directory has no entry for a query.
type notFound struct{ error }

func (a *app) lookupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lookup NAME|ADDRESS [SOURCE...]",
		Short: "Show the entries with a name or address, and why a name is blocked",
		Long: `Show the entries with a name or address, from each SOURCE in turn. With no
SOURCE, search the installed lists. Comments then say which lists have a name,
which of them has decided, and what each output has. The exit code is 1 if no
entry matches, as none does for a name that is allowed.

For a hosts file or a sheet, the answer is the lines of a hosts file. For other
tables it adds each address's class and network, and on ARPANET and MILNET its
host and IMP. A hostname server is asked only for the entries that match.`,
		Example: `  hostsync lookup ads.example --hosts /etc/hosts
  hostsync lookup alpha hosts.txt
  hostsync lookup 192.0.2.20 hosts.txt /etc/hosts`,
		Args: argumentCount(1, many),
	}
	r := a.newReader(cmd)
	loader := a.newConfigLoader(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		query, locations := filter.TypedName(hostOf(args[0])), args[1:]
		if query == "" || strings.ContainsFunc(query, unicode.IsControl) {
			return usageError(fmt.Errorf("%q is neither a name nor an address", args[0]))
		}
		if err := r.setLocations(locations); err != nil {
			return err
		}
		switch {
		case len(locations) == 0:
			return a.lookUpInstalled(loader, query)
		case loader.hosts+loader.stateDir != "":
			return usageError(errors.New("--hosts and --state-dir name a job to search; give those or a SOURCE"))
		case len(locations) > 1:
			return r.lookUpInEach(cmd.Context(), query)
		}
		return r.lookUp(cmd.Context(), query, locations[0])
	}
	return cmd
}

// lookUpInstalled answers from the lists of a config or a job, and explains the answer for a name.
func (a *app) lookUpInstalled(loader *configLoader, query string) error {
	cfg, err := loader.load(nil)
	if err != nil {
		return err
	}
	current, errOwnList := history.Current(cfg, "")
	if errOwnList != nil { // The outputs still have that list's last good table.
		current, err = history.Installed(cfg, "")
		if err != nil {
			return errOwnList
		}
		a.Error(errOwnList)
	}
	var answer explain.Answer
	if !isAddress(query) {
		answer, err = explain.Name(cfg, current, query)
	}
	if err == nil && !answer.IsBlockedNowhere {
		err = a.printMatches(tableDirectory(current.Table, current.Format), query)
	}
	a.Explanation(answer)
	_, isMissing := errors.AsType[notFound](err)
	if isMissing && len(answer.Lines) > 0 || answer.IsBlockedNowhere || err == nil && errOwnList != nil {
		return exitError{code: exitFailed}
	}
	return err
}

// hostOf returns the host of a URL that has been pasted from a browser, and any other query as it is.
func hostOf(query string) string {
	if u, err := url.Parse(query); err == nil && u.Host != "" {
		return u.Hostname()
	}
	return query
}

// isAddress reports whether a query is an IP address, or another one such as "CHAOS 3150".
func isAddress(query string) bool {
	_, isIP := hosttab.ParseAddr(query)
	return isIP || strings.Contains(query, " ")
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

// lookUp answers from one source.
func (r *reader) lookUp(ctx context.Context, query, location string) error {
	dir, err := r.directory(ctx, location)
	if err != nil {
		return err
	}
	return r.printMatches(dir, query)
}

func (a *app) printMatches(dir directory, query string) error {
	addr, isIP := hosttab.ParseAddr(query)
	if isIP {
		query = addr.String()
	}
	found, err := dir.find(query, isAddress(query))
	isBlocked := len(found) > 0 && !isAddress(query) && dir.isBlocked(found[0], query)
	for i := 0; isBlocked && i < len(found); i++ {
		// The other names on its line have nothing to do with it.
		found[i] = &hosttab.Entry{Kind: hosttab.Host, Names: []string{query}, Addrs: found[i].Addrs}
	}
	switch {
	case err != nil:
		return err
	case isBlocked, len(found) > 0 && dir.isHostsFile && !slices.ContainsFunc(found, isBeyondHostsFiles):
		a.HostsLines(found, addr, dir.isBlocked)
		return nil
	case len(found) > 0:
		return a.Entries(found, dir.find.netNames())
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
	server, opts, err := r.open(location)
	if err != nil {
		return directory{}, err
	}
	if _, ok := server.Ask("HELP"); ok {
		never := func(*hosttab.Entry, string) bool { return false } // The server's entries are shown as they are.
		return directory{find: serverFinder(ctx, server, opts), isBlocked: never}, nil
	}
	l, err := r.load(ctx, location, false)
	if err := cmp.Or(err, l.checkHasHosts()); err != nil {
		return directory{}, err
	}
	r.Guess(l.name, l.report.Layout)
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
	withoutClasses := []hosttab.Format{hosttab.HostsFile, hosttab.CSV, hosttab.XLSX, hosttab.Zone, hosttab.BlockList}
	return directory{find, slices.Contains(withoutClasses, format), hosttab.BlockedIn(t)}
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
