package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/report"
	"github.com/hostsync/hostsync/internal/state"
)

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [SOURCE]",
		Short: "List every fault in a table, or in the config",
		Long: `List every fault in a table, and count its entries. A warning marks something
odd that was kept. An error marks something that was left out, and makes the
exit code 1.

With no SOURCE, check the config or the job instead, and the files and programs
that it names. That uses no network. An error there makes the exit code 2.`,
		Args: argumentCount(0, 1),
	}
	r := a.newReader(cmd)
	strict := cmd.Flags().Bool("strict", false, "apply every rule of RFC 952, and fail on any warning too")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	loader := a.newConfigLoader(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 && (*strict || r.changedFlag() != "") {
			return usageError(fmt.Errorf("--%s is for a SOURCE, and there is none; give one, or drop the flag",
				cmp.Or(r.changedFlag(), "strict")))
		}
		if len(args) == 0 {
			return a.checkConfig(loader, *asJSON)
		}
		if loader.hosts+loader.stateDir != "" {
			return usageError(errors.New("--hosts and --state-dir name a job to check; give those or a SOURCE"))
		}
		l, err := r.load(cmd.Context(), args[0], *strict)
		if _, isUsage := errors.AsType[exitError](err); isUsage {
			return err
		}
		checked := report.Checked{Source: l.name, Strict: *strict, Table: l.table, Report: l.report, Err: err}
		if l.data != nil && *asJSON {
			checked.ID = state.ID(l.data)
		}
		if !*asJSON {
			a.Check(checked)
		} else if err := a.CheckJSON(checked); err != nil {
			return err
		}
		if !checked.OK() {
			return exitError{exitFailed, err}
		}
		return nil
	}
	return cmd
}

func (a *app) checkConfig(loader *configLoader, asJSON bool) error {
	path, cfg, faults := loader.examine()
	if path == "" {
		return usageError(fmt.Errorf("give a SOURCE to check, or a config or a job: %w", faults))
	}
	var warnings []string
	if cfg != nil {
		warnings = cfg.Warnings
	}
	if asJSON {
		return cmp.Or(a.ConfigJSON(path, warnings, faults), usageError(faults))
	}
	for _, warning := range warnings {
		fmt.Fprintln(a.Err, warning)
	}
	if faults == nil {
		a.Config(cfg)
	}
	return usageError(faults)
}
