package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/history"
)

// A reader gets tables for the commands that take a SOURCE, and has their flags.
type reader struct {
	*app
	source  config.Source
	from    string
	maxSize string
	retries uint
	flags   *pflag.FlagSet // its own
	command *cobra.Command
	// locations has all the sources of a command that takes several.
	locations []string
}

func (a *app) newReader(cmd *cobra.Command) *reader {
	flags := pflag.NewFlagSet("source", pflag.ContinueOnError)
	r := &reader{app: a, flags: flags, command: cmd}
	flags.StringVar(&r.from, "from", "",
		"the table's `FORMAT`: rfc952, rfc752, rfc608, hosts, csv, xlsx, zone, json, block or allow "+
			"(default: detected)")
	duration := func(d *time.Duration) func(string) error {
		return func(text string) (err error) {
			*d, err = config.ParseDuration(text)
			return err
		}
	}
	flags.Func("timeout", "the `TIME` that a step of the fetch may stall (default 30s)", duration(&r.source.Timeout))
	flags.Func("max-time", "the `TIME` that the whole fetch may take (default: ten times --timeout)",
		duration(&r.source.MaxTime))
	flags.StringVar(&r.maxSize, "max-size", fmt.Sprint(fetch.DefaultMaxSize>>20, "MiB"),
		"the `SIZE` of the largest table to accept")
	flags.UintVar(&r.retries, "retries", 0, "try again up to `N` times after a temporary fault")
	flags.StringVar(&r.source.PasswordFile, "password-file", "", "a `FILE` with the password for the URL's user")
	flags.StringVar(&r.source.TokenFile, "token-file", "", "a `FILE` with a bearer token for an HTTP server")
	flags.StringVar(&r.source.KeyFile, "key-file", "", "a `FILE` with the TSIG key for a zone transfer")
	flags.Func("ftp-mode", "the FTP `MODE`: auto (default), passive or active", func(text string) error {
		return r.source.FTPMode.UnmarshalText([]byte(text))
	})
	flags.StringVar(&r.source.CAFile, "ca-file", "", "a PEM `FILE` of the CAs to trust")
	flags.VisitAll(func(f *pflag.Flag) { setHeading(f, sourceFlags) })

	sheet, columns := pflag.NewFlagSet("sheet", pflag.ContinueOnError), &r.source.Columns
	sheet.StringArrayVar(&columns.Name, "name-column", nil,
		"the `COLUMN` with the names: a title, or a number from 1 (repeatable)")
	sheet.StringArrayVar(&columns.Address, "address-column", nil, "the `COLUMN` with the addresses (repeatable)")
	sheet.StringArrayVar(&columns.Aliases, "alias-column", nil, "a `COLUMN` with further names (repeatable)")
	sheet.StringVar(&r.source.Sheet, "sheet", "", "the `NAME` of the sheet to read, if a workbook has several tables")
	sheet.VisitAll(func(f *pflag.Flag) { setHeading(f, sheetFlags) })
	flags.AddFlagSet(sheet)
	cmd.Flags().AddFlagSet(flags)
	return r
}

// setLocations says which sources the flags are for, if there are several.
func (r *reader) setLocations(locations []string) error {
	r.locations = locations
	if i := slices.Index(locations, "-"); i >= 0 && slices.Contains(locations[i+1:], "-") {
		return usageError(errors.New("standard input can be read only once; name a file for the other source"))
	}
	return nil
}

// changedFlag returns the name of one of the reader's flags that was given, or "".
func (r *reader) changedFlag() (name string) {
	r.flags.VisitAll(func(f *pflag.Flag) {
		if f.Changed {
			name = f.Name
		}
	})
	return name
}

// parseFlags checks the flags that are text so far, and returns the limit on size.
func (r *reader) parseFlags() (maxSize int64, err error) {
	r.FlagHints = flagHints(r.command.Flags())
	var size config.Size
	if err := size.UnmarshalText([]byte(r.maxSize)); err != nil {
		return 0, usageError(fmt.Errorf("--max-size: %w", err))
	}
	if r.from != "" {
		if err := r.source.From.UnmarshalText([]byte(r.from)); err != nil {
			return 0, usageError(fmt.Errorf("--from: %w", err))
		}
	}
	if err := r.source.Columns.Validate(); err != nil {
		return 0, usageError(err)
	}
	if from := r.source.From; from != "" && !from.IsSheet() && r.source.SheetKeys() != policy.NoSheetKeys {
		return 0, usageError(fmt.Errorf("--from %s has no columns or sheets; drop that flag, or those for sheets",
			from))
	}
	return int64(size), nil
}

// keysFor returns what the flags say about one source. Each flag goes to the
// sources that can use it, and a token only to the first web server.
func (r *reader) keysFor(source fetch.Source) (config.Source, error) {
	var all []fetch.Source
	for _, location := range r.locations {
		if s, err := fetch.Parse(location, ""); err == nil {
			all = append(all, s)
		}
	}
	all = append(all, source)

	keys := r.source
	if keys.PasswordFile != "" && source.IsRemote() && !slices.ContainsFunc(all, fetch.Source.HasUser) {
		return keys, usageError(errors.New("--password-file needs a user in the URL, as in ftp://USER@HOST/PATH; " +
			"for a token, use --token-file"))
	}
	if !source.HasUser() {
		keys.PasswordFile = ""
	}
	if !strings.HasPrefix(source.Scheme(), "ftp") {
		keys.FTPMode = ""
	}
	if source.Scheme() != "axfr" {
		keys.KeyFile = ""
	}
	firstWeb := slices.IndexFunc(all, func(s fetch.Source) bool { return strings.HasPrefix(s.Scheme(), "http") })
	if firstWeb < 0 || !source.IsSameOrigin(all[firstWeb]) {
		keys.TokenFile = ""
	}
	return keys, nil
}

// open checks a location and the flags, and returns how to fetch from it.
func (r *reader) open(location string) (source fetch.Source, opts fetch.Options, err error) {
	maxSize, err := r.parseFlags()
	if err != nil {
		return source, opts, err
	}
	source, err = fetch.Parse(location, "")
	if err != nil {
		return source, opts, usageError(err)
	}
	keys, err := r.keysFor(source)
	if err != nil {
		return source, opts, err
	}
	opts, err = keys.Options()
	opts.MaxSize = maxSize
	opts.Retries = int(r.retries)
	opts.Stdin = r.stdin
	return source, opts, usageError(err)
}

// A loadedTable is a table with where it came from.
type loadedTable struct {
	name   string
	source fetch.Source
	data   []byte
	table  *hosttab.Table
	report hosttab.Report
}

// checkHasHosts fails for an allow list, whose entries are only names and globs.
func (l loadedTable) checkHasHosts() error {
	if l.report.Format == hosttab.AllowList {
		return usageError(fmt.Errorf("%s is an allow list, and so has no hosts; give a table or a block list", l.name))
	}
	return nil
}

// load gets and parses a table, and prints nothing about it.
func (r *reader) load(ctx context.Context, location string, strict bool) (loadedTable, error) {
	return r.loadList(ctx, givenList{location: location}, strict)
}

// loadList is load for a list that may have a format of its own, in place of that of --from.
func (r *reader) loadList(ctx context.Context, list givenList, strict bool) (loadedTable, error) {
	location := list.location
	source, opts, err := r.open(location)
	if err != nil {
		return loadedTable{}, err
	}
	l, format := loadedTable{name: source.String(), source: source}, cmp.Or(list.format, r.source.From)
	keys := r.source.SheetKeys()
	if list.format.IsRules() {
		keys = policy.NoSheetKeys
	}
	if location == "-" {
		l.name = "stdin"
	}
	if _, errFile := os.Stat(location); errFile != nil && state.IsID(location) {
		c, err := r.fromState(location)
		if err != nil {
			return l, err
		}
		l.data = c.Data
		format = cmp.Or(format, c.Format)
		if keys == policy.NoSheetKeys {
			keys = c.SheetKeys
		}
	} else {
		l.data, err = r.fetch(ctx, source, opts)
	}
	var parsing hosttab.Options
	if err == nil {
		parsing, err = keys.AddTo(hosttab.Options{Format: format, Strict: strict, MaxSize: opts.MaxSize})
	}
	if err == nil {
		l.table, l.report, err = hosttab.Parse(l.data, parsing)
	}
	isOwn := list.format.IsRules() && config.LocalPath(source) != ""
	if isOwn && errors.Is(err, hosttab.ErrNoEntries) && len(l.report.Diagnostics) == 0 {
		l.table, err = new(hosttab.Table), nil
	}
	if errors.Is(err, hosttab.ErrLooksLikeBlockList) && r.command.Flag("block") == nil {
		err = fmt.Errorf("%w; with this command, use --from block", err)
	}
	if err != nil {
		return l, fmt.Errorf("%s: %w", l.name, err)
	}
	return l, nil
}

func (r *reader) fetch(ctx context.Context, source fetch.Source, opts fetch.Options) ([]byte, error) {
	var wipe func()
	opts.Progress, wipe = r.Progress()
	defer wipe()
	got, err := source.Fetch(ctx, opts)
	return got.Data, err
}

// fromState returns a table that is held, or in the history.
func (r *reader) fromState(id string) (*state.Copy, error) {
	cfg, err := r.loadConfig()
	if err != nil {
		return nil, err
	}
	past, err := history.Open(cfg)
	if err != nil {
		return nil, err
	}
	c, err := past.Table(id)
	if errors.Is(err, history.ErrNotFound) {
		return nil, fmt.Errorf(`%s is neither a file nor a table in the history; "hostsync history" lists those`, id)
	}
	return c, err
}

// read loads a table, and prints a summary of its faults.
func (r *reader) read(ctx context.Context, list givenList, strict bool) (loadedTable, error) {
	l, err := r.loadList(ctx, list, strict)
	r.Diagnostics(l.name, l.report.Diagnostics)
	if err == nil {
		r.Guess(l.name, l.report.Layout)
	}
	if err == nil && strict && len(l.report.Diagnostics) > 0 {
		err = fmt.Errorf("%s: the table does not pass --strict; correct it, or drop that flag", l.name)
	}
	return l, err
}
