package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/cli/service"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state"
)

// passFlags are those of the commands that do a pass.
type passFlags struct{ dryRun, diff, json, news bool }

func (f *passFlags) add(cmd *cobra.Command) {
	cmd.Flags().BoolVarP(&f.dryRun, "dry-run", "n", false, "show the lines that would change, and change nothing")
	cmd.Flags().BoolVar(&f.diff, "diff", false, "show the lines that change in each output")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the whole result as JSON")
}

func (a *app) syncCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sync [SOURCE... --hosts FILE]",
		Short: "Fetch the table and update every output, once",
		Long: `Do one pass: fetch the table, compare it with the last one that was accepted,
and update every output. This prints what changed, and nothing if nothing did.

With --hosts, no config is needed. The names go into a marked block in that
hosts file, and its other lines are left alone. Where the sources disagree, the
later one wins. With --hosts and no SOURCE, the sources are those that were last
given for the file.

--block adds a list that can only block names, and --allow one that unblocks
them. With --block, no SOURCE is needed.`,
		Example: `  hostsync sync https://a.example/hosts local.txt --hosts /etc/hosts
  hostsync sync --block https://a.example/ads --allow ok.txt --hosts /etc/hosts
  hostsync sync -c hostsync.yaml --news`,
	}
	var flags passFlags
	flags.add(cmd)
	cmd.Flags().BoolVar(&flags.news, "news", false,
		"for cron: report a failure or a hold only when it starts and ends, and once a day")
	accept := cmd.Flags().String("accept", "", "install the table with this `ID`, although it is held")
	loader := a.newConfigLoaderWithSources(cmd)
	cmd.RunE = func(cmd *cobra.Command, sources []string) error {
		id, err := parseID(*accept)
		if err != nil {
			return err
		}
		cfg, err := loader.load(sources)
		if err != nil {
			return err
		}
		a.warnOfRival(cfg)
		return a.doPass(cmd, cfg, flags, func(ctx context.Context, p pass.Pass) *pass.Result {
			p.Accept = id
			return p.Sync(ctx)
		})
	}
	return cmd
}

func (a *app) rollbackCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rollback [ID]",
		Short: "Go back to an earlier table",
		Long: `Undo the last pass that accepted a table, or go back to any table in the
history. Later passes keep the older table until the source publishes another.
Your own lines in a hosts file stay, and the serials of zones still rise.`,
		Args: argumentCount(0, 1),
	}
	var flags passFlags
	flags.add(cmd)
	loader := a.newConfigLoader(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		id, err := parseID(strings.Join(args, ""))
		if err != nil {
			return err
		}
		cfg, err := loader.load(nil)
		if err != nil {
			return err
		}
		return a.doPass(cmd, cfg, flags, func(ctx context.Context, p pass.Pass) *pass.Result {
			return p.Rollback(ctx, id)
		})
	}
	return cmd
}

func (a *app) removeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remove",
		Short: "Take hostsync's names out of hosts files and live zones",
		Long: `Take hostsync's block out of each hosts file, and remove the records that
rfc2136 sinks have added. Files that hostsync wrote whole stay, and are listed.
The next pass puts everything back, so first stop the agent or the cron job.`,
		Example: `  hostsync remove --hosts /etc/hosts`,
		Args:    argumentCount(0, 0),
	}
	var flags passFlags
	flags.add(cmd)
	loader := a.newConfigLoader(cmd)
	loader.worksWithoutJob = true
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loader.load(nil)
		if err != nil {
			return err
		}
		if service.Installed().Config == cfg.Path {
			report.Say(a.Err,
				`warning: the service will put the names back; stop it with "hostsync service uninstall"`)
		}
		return a.doPass(cmd, cfg, flags, func(ctx context.Context, p pass.Pass) *pass.Result { return p.Remove(ctx) })
	}
	return cmd
}

// parseID checks a table's ID, which may be empty.
func parseID(text string) (string, error) {
	id := strings.ToLower(text)
	if id != "" && !state.IsID(id) {
		return "", usageError(fmt.Errorf("%q is not a table's ID; give all 12 hex digits", id))
	}
	return id, nil
}

// doPass runs a pass, prints it, and picks the exit code.
func (a *app) doPass(
	cmd *cobra.Command, cfg *config.Config, flags passFlags, do func(context.Context, pass.Pass) *pass.Result,
) error {
	defer stopOnSignal(cmd)()
	progress, wipe := a.Progress()
	result := do(cmd.Context(), pass.Pass{
		Config:   cfg,
		DryRun:   flags.dryRun,
		Diff:     flags.diff || flags.json,
		News:     flags.news,
		Stdin:    a.stdin,
		Progress: progress,
	})
	wipe()

	if flags.json {
		if err := a.PassJSON(result); err != nil {
			return err
		}
		a.Trouble(result)
	} else {
		a.Pass(result)
	}
	switch {
	case result.Failed():
		return exitError{code: exitFailed}
	case result.FirstHold() != nil:
		return exitError{code: exitHeld}
	}
	return nil
}
