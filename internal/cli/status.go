package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/state/health"
)

func (a *app) statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Say whether the outputs are up to date",
		Long: `Say whether the outputs are up to date. The first word is ok, stale, held or
failing. The exit code is 0 for ok, and 1 for the others.`,
		Args: argumentCount(0, 0),
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	loader := a.newConfigLoader(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		cfg, err := loader.load(nil)
		if err != nil {
			return err
		}
		a.warnOfRival(cfg)
		status := new(health.Checker).Check(cfg, time.Now())
		if !*asJSON {
			a.Status(status)
		} else if err := a.StatusJSON(status); err != nil {
			return err
		}
		if !status.OK() {
			return exitError{code: exitFailed}
		}
		return nil
	}
	return cmd
}
