package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/agent"
	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/cli/service"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/support/safefile"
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
			return fmt.Errorf("%w; %s", err, adviceWithoutAService(cfg))
		}
		steps, err := system.PlanInstall(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		a.warnOfService(cfg)

		// The time of a pass is in whole seconds, and one may just have been run by hand.
		start := time.Now().Truncate(time.Second).Add(time.Second)
		time.Sleep(time.Until(start))
		if err := a.takeSteps(cmd.Context(), steps, *dryRun); err != nil {
			return err
		}
		fmt.Fprintf(a.Out, "the service is: %s\nits schedule is: %s\nto see its log: %s\n",
			cfg.Command("run", ""), cfg.Schedule, system.LogCommand())
		if *dryRun {
			return nil
		}
		return a.reportFirstPass(cmd.Context(), system, cfg, start)
	}
	return cmd
}

// adviceWithoutAService says what can do the service's work. A sync from cron neither listens nor watches.
func adviceWithoutAService(cfg *config.Config) string {
	if cfg.Watch || cfg.Listen.IsServed() || cfg.Listen.HTTP != "" {
		return "have its init system keep this running instead: " + cfg.Command("run", "")
	}
	return "have cron run this instead: " + cfg.Command("sync", "--news")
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
		if err := cmp.Or(checkRights(*dryRun), checkIsInstalled(loader)); err != nil {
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
		remove := cmp.Or(service.Installed().Remove, "hostsync remove")
		if err := a.takeSteps(cmd.Context(), steps, *dryRun); err != nil {
			return err
		}
		report.Say(a.Out, "the names stay; to take them out, stop any timer or cron job too, and run: "+remove)
		return nil
	}
	return cmd
}

// checkIsInstalled fails if -c or --hosts names something else than what the service runs. It
// loads nothing, because a broken config must not keep the service from going.
func checkIsInstalled(loader *configLoader) error {
	installed := service.Installed()
	isOther := func(named, path string) bool {
		abs, _ := filepath.Abs(named)
		return named != "" && !safefile.IsSameFile(abs, path)
	}
	if installed.Run != "" && (isOther(loader.configPath, installed.Config) || isOther(loader.hosts, installed.Hosts)) {
		return fmt.Errorf("the service is not for that, but is: %s; to remove it anyway, give no flag", installed.Run)
	}
	return nil
}

// warnOfRival warns if the service would undo the work of a config or a job.
func (a *app) warnOfRival(cfg *config.Config) {
	if warning := service.Installed().Rivalry(cfg); warning != "" {
		report.Say(a.Err, warning)
	}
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
		report.Say(a.Err, warning)
	}
	if former := service.Installed(); former.Run != "" && former.Config != cfg.Path {
		report.Say(a.Err, "warning: this takes the place of the service that was: "+former.Run)
	}
	if weak := service.WeakPoint(cfg.Path); weak != "" && runtime.GOOS != "windows" {
		report.Say(a.Err, fmt.Sprintf("warning: another user can change %s, and so what the service does as root; "+
			"move %s to where only root can write", weak, cfg.Path))
	}
	for _, name := range []string{"https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY"} {
		if os.Getenv(name) != "" {
			report.Say(a.Err, fmt.Sprintf("warning: the service does not get %s from this shell; "+
				"if it needs a proxy, set that in the service's own environment", name))
			break
		}
	}
}

// reportFirstPass waits for the service's first pass, which may fail where one by hand did not.
func (a *app) reportFirstPass(ctx context.Context, system service.System, cfg *config.Config, start time.Time) error {
	const patience, pause = 45 * time.Second, 250 * time.Millisecond
	var checker health.Checker
	for limit := time.Now().Add(patience); time.Now().Before(limit); {
		time.Sleep(pause)
		if !system.IsRunning(ctx) {
			return errors.New("the service is installed, but has stopped; its log says why")
		}
		if status := checker.Check(cfg, time.Now()); !status.LastPass.Before(start) {
			fmt.Fprintln(a.Out, "after its first pass, the status is:", status.Status)
			for _, problem := range status.Problems {
				report.Say(a.Out, "  "+problem)
			}
			return nil
		}
	}
	report.Say(a.Out, "its first pass has not ended yet; for the outcome, run: "+cfg.Command("status", ""))
	return nil
}
