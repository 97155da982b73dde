package cli

import (
	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

func (a *app) diffCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Show how two tables differ",
		Long: `Show how two tables differ. Each is a SOURCE, or the ID of a table that is held
or in the history. Comments, order, case and line ends are ignored.

After the summary, - marks an entry that was removed, ~ changed, + added and
> renamed. As with diff(1), the exit code is 0 if the tables are the same, 1 if
they differ, and 2 for an error.`,
		Args: argumentCount(2, 2),
	}
	r := a.newReader(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := r.setLocations(args); err != nil {
			return err
		}
		var tables [2]*hosttab.Table
		for i, arg := range args {
			l, err := r.read(cmd.Context(), givenList{location: arg}, false)
			if err != nil {
				return err
			}
			tables[i] = l.table
		}
		changes := hosttab.Diff(tables[0], tables[1])
		if !*asJSON {
			a.Diff(changes)
		} else if err := convert.DiffJSON(a.Out, changes); err != nil {
			return err
		}
		if len(changes) > 0 {
			return exitError{code: 1}
		}
		return nil
	}
	return cmd
}
