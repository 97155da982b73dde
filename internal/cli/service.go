package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/agent"
	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/health"
	"github.com/hostsync/hostsync/internal/service"
	"github.com/hostsync/hostsync/internal/state"
)

func (a *app) serviceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "service",
		Short: "Make the agent a system service, or remove that",
		RunE: func(*cobra.Command, []string) error {
			return usageError(errors.New(`say what to do: "hostsync service install" or "hostsync service uninstall"`))
		},
	}
	cmd.AddCommand(a.installCommand(), a.uninstallCommand())
	return cmd
}

func addDryRun(cmd *cobra.Command) *bool {
	return cmd.Flags().BoolP("dry-run", "n", false, "show the steps, and take none")
}

func (a *app) installCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "install",
		Short: "Run the config or the job from now on, and after each boot",
		Long: `Check the config or the job, make "hostsync run" a service of systemd, launchd
or Windows, start it, and report its first pass. A machine has one such service,
so this replaces any that it made before.

Unless this program is installed where only the administrator can replace it,
the service runs a copy. After an upgrade, run this again to renew the copy.`,
		Example: `  hostsync sync https://a.example/hosts --hosts /etc/hosts --schedule @daily
  hostsync service install`,
		Args: argumentCount(0, 0),
	}
	dryRun, loader := addDryRun(cmd), a.newConfigLoader(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := checkRights(*dryRun); err != nil {
			return err
		}
		_, cfg, err := loader.examine()
		if err == nil {
			err = agent.PrepareConfig(cfg)
		}
		if err != nil {
			return usageError(err)
		}
		system, err := service.Find()
		if err != nil {
			return fmt.Errorf("%w; have cron run this instead: %s", err, cfg.Command("sync", "--news"))
		}
		steps, err := system.PlanInstall(cmd.Context(), cfg.Flags())
		if err != nil {
			return err
		}
		a.warnOfService(cfg)

		hasPassed := watchForPass(cfg)
		if err := a.takeSteps(cmd.Context(), steps, *dryRun); err != nil {
			return err
		}
		fmt.Fprintf(a.Out, "the service is: %s\nits schedule is: %s\nto see its log: %s\n",
			cfg.Command("run", ""), cfg.Schedule, system.LogCommand())
		if *dryRun {
			return nil
		}
		return a.reportFirstPass(cmd.Context(), system, cfg, hasPassed)
	}
	return cmd
}

func (a *app) uninstallCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "uninstall",
		Short: "Stop the service and remove it",
		Long: `Stop the service and remove it. The outputs, the config or the job, and the
state all stay. To take the names out too, then run "hostsync remove".`,
		Args: argumentCount(0, 0),
	}
	dryRun, loader := addDryRun(cmd), a.newConfigLoader(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := checkRights(*dryRun); err != nil {
			return err
		}
		system, err := service.Find()
		if err != nil {
			return fmt.Errorf("%w, so there is no service to remove", err)
		}
		steps, err := system.PlanUninstall(cmd.Context())
		if err != nil {
			return err
		}
		if len(steps) == 0 {
			fmt.Fprintln(a.Out, "no service is installed")
			return nil
		}
		if err := a.takeSteps(cmd.Context(), steps, *dryRun); err != nil {
			return err
		}
		// A broken config must not keep the service from going.
		if cfg, err := loader.load(nil); err == nil {
			fmt.Fprintf(a.Out, "the names stay; to take them out: %s\n", cfg.Command("remove", ""))
		}
		return nil
	}
	return cmd
}

func checkRights(isDryRun bool) error {
	if isDryRun || config.IsAdministrator() {
		return nil
	}
	return errors.New("only the administrator may change a service; " + service.HowToBeAdministrator())
}

// takeSteps prints each step, and takes it unless this is a dry run.
func (a *app) takeSteps(ctx context.Context, steps []service.Step, isDryRun bool) error {
	for _, step := range steps {
		if isDryRun {
			fmt.Fprintln(a.Out, "would", step.Words)
			continue
		}
		if err := step.Do(ctx); err != nil {
			return fmt.Errorf("cannot %s: %w", step.Words, err)
		}
		fmt.Fprintln(a.Out, "done:", step.Words)
	}
	return nil
}

// warnOfService says how the service would differ from a pass that the user has run by hand.
func (a *app) warnOfService(cfg *config.Config) {
	for _, warning := range cfg.Warnings {
		fmt.Fprintln(a.Err, warning)
	}
	if weak := service.WeakPoint(cfg.Path); weak != "" && runtime.GOOS != "windows" {
		fmt.Fprintf(a.Err, "warning: another user can change %s, and so what the service does as root; "+
			"move %s to where only root can write\n", weak, cfg.Path)
	}
	for _, name := range []string{"https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY"} {
		if os.Getenv(name) != "" {
			fmt.Fprintf(a.Err, "warning: the service does not get %s from this shell; if it needs a proxy, "+
				"set that in the service's own environment\n", name)
			break
		}
	}
}

// watchForPass returns a function that reports whether a pass has ended since this call.
func watchForPass(cfg *config.Config) func() bool {
	store, start := state.Store{Dir: cfg.StateDir}, time.Now().Truncate(time.Second)
	before, errBefore := os.Stat(store.StateFile())
	return func() bool {
		now, err := os.Stat(store.StateFile())
		if err != nil || errBefore == nil && safefile.IsSameVersion(before, now) {
			return false
		}
		st, err := store.Load()
		return err == nil && !st.LastPass.Before(start)
	}
}

// reportFirstPass waits for the service's first pass, which may fail where one by hand did not.
func (a *app) reportFirstPass(
	ctx context.Context, system service.System, cfg *config.Config, hasPassed func() bool,
) error {
	const patience, pause = 45 * time.Second, 250 * time.Millisecond
	for limit := time.Now().Add(patience); time.Now().Before(limit); {
		time.Sleep(pause)
		if !system.IsRunning(ctx) {
			return errors.New("the service is installed, but has stopped; its log says why")
		}
		if hasPassed() {
			status := new(health.Checker).Check(cfg, time.Now())
			fmt.Fprintln(a.Out, "after its first pass, the status is:", status.Status)
			for _, problem := range status.Problems {
				fmt.Fprintln(a.Out, " ", problem)
			}
			return nil
		}
	}
	fmt.Fprintf(a.Out, "its first pass has not ended yet; for the outcome, run: %s\n", cfg.Command("status", ""))
	return nil
}
