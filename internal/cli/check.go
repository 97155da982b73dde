package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify"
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
that it names. That uses no network. An error there makes the exit code 2.
With --notify, also send each notifier a test event. If any does not take it,
the exit code is 1.`,
		Args: argumentCount(0, 1),
	}
	r := a.newReader(cmd)
	strict := cmd.Flags().Bool("strict", false, "apply every rule of RFC 952, and fail on any warning too")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	notifies := cmd.Flags().Bool("notify", false, "send a test event to each notifier, and say how it answered")
	loader := a.newConfigLoader(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 && (*strict || r.changedFlag() != "") {
			return usageError(fmt.Errorf("--%s is for a SOURCE, and there is none; give one, or drop the flag",
				cmp.Or(r.changedFlag(), "strict")))
		}
		if len(args) == 0 {
			return a.checkConfig(cmd.Context(), loader, *notifies, *asJSON)
		}
		if loader.hosts+loader.stateDir != "" || *notifies {
			return usageError(errors.New("--hosts, --state-dir and --notify are for a config or a job; " +
				"drop them, or the SOURCE (a config goes after -c)"))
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

func (a *app) checkConfig(ctx context.Context, loader *configLoader, notifies, asJSON bool) error {
	path, cfg, faults := loader.examine()
	if path == "" {
		return usageError(fmt.Errorf("give a SOURCE to check, or a config or a job: %w", faults))
	}
	checked := report.CheckedConfig{Path: path, Config: cfg, Faults: faults}
	outcome := usageError(faults)
	if notifies && faults == nil {
		if len(cfg.Notify) == 0 {
			return usageError(errors.New("there is nobody to notify; add the key notify to a config"))
		}
		checked.Answers = testNotifiers(ctx, cfg)
	}
	if faults == nil && !checked.OK() {
		outcome = exitError{code: exitFailed}
	}
	if asJSON {
		return cmp.Or(a.ConfigJSON(checked), outcome)
	}
	a.Config(checked)
	return outcome
}

func testNotifiers(ctx context.Context, cfg *config.Config) (answers []report.Answer) {
	for i := range cfg.Notify {
		n := &cfg.Notify[i]
		text, err := notify.Test(ctx, n, cfg.Dir)
		if err != nil {
			text = err.Error()
		}
		answers = append(answers, report.Answer{Name: n.Name, OK: err == nil, Text: text})
	}
	return answers
}
