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
		Long: `Show how two tables differ. Each is a SOURCE, or the ID of a held table or of one
in the history. Comments, order, case and line ends are no difference.

After the summary, - marks an entry removed, ~ changed, + added and > renamed.
It exits as diff(1) does: 0 same, 1 different, 2 trouble.`,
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
			l, err := r.read(cmd.Context(), arg, false)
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
