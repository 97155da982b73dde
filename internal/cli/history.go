package cli

import (
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/filter"
)

func (a *app) historyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history [NAME|GLOB]",
		Short: "List the accepted tables, or what they did to some names",
		Long: `List the tables that have been accepted. With a name or a glob, show what each
table changed about the hosts that match.`,
		Example: `  hostsync history
  hostsync history '*.lab.example.org' --hosts /etc/hosts`,
		Args: argumentCount(0, 1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	loader := a.newConfigLoader(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		cfg, err := loader.load(nil)
		if err != nil {
			return err
		}
		past, err := history.Open(cfg)
		if err != nil {
			return err
		}
		steps := past.Steps()
		switch {
		case past.IsEmpty():
			return state.ErrNoTable
		case len(steps) == 0:
			return errors.New("there is no history, because every list is a local file of your own")
		case len(args) == 1:
			return a.historyOfNames(past, filter.TypedName(args[0]), *asJSON)
		case *asJSON:
			return a.HistoryJSON(steps)
		}
		a.History(steps)
		return nil
	}
	return cmd
}

func (a *app) historyOfNames(past history.History, glob string, asJSON bool) error {
	if _, err := path.Match(glob, ""); err != nil {
		return usageError(fmt.Errorf("%q is not a glob; use *, ? and [a-z]", glob))
	}
	steps, err := past.OfNames(glob)
	if err != nil {
		a.Error(err)
	}
	isFound := slices.ContainsFunc(steps, func(s history.Step) bool { return len(s.Changes) > 0 })
	switch {
	case asJSON:
		if err := a.HistoryJSON(steps); err != nil {
			return err
		}
	case isFound:
		a.HistoryOfNames(steps)
	}
	if !isFound {
		return fmt.Errorf("the history has no host named %q; give a name or a glob", glob)
	}
	return nil
}
