package cli

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/agent"
	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/cli/service"
	"github.com/hostsync/hostsync/internal/config/schedule"
)

func (a *app) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run [SOURCE... --hosts FILE]",
		Short: "Keep running, and sync on a schedule",
		Long: `Run as the agent: sync now, and then on the schedule of the config or the job.
What fails is tried again sooner. SIGHUP makes the agent read the config again
and sync. SIGTERM stops it cleanly. Logs go to standard error.`,
	}
	logFormat := cmd.Flags().String("log-format", "text", "the `FORMAT` of the logs: text or json")
	loader := a.newConfigLoaderWithSources(cmd)
	cmd.RunE = func(cmd *cobra.Command, sources []string) error {
		defer stopOnSignal(cmd)()
		reload := make(chan os.Signal, 1)
		signal.Notify(reload, syscall.SIGHUP)
		defer signal.Stop(reload)

		log, err := a.logger(*logFormat)
		if err != nil {
			return err
		}
		return service.Run(cmd.Context(), log, func(ctx context.Context, log *slog.Logger) error {
			cfg, err := loader.load(sources)
			if err != nil {
				return err
			}
			if err := agent.PrepareConfig(cfg); err != nil {
				return usageError(err)
			}
			return (&agent.Agent{Log: log, Clock: schedule.System{}, Reload: reload}).Run(ctx, cfg)
		})
	}
	return cmd
}

func (a *app) logger(format string) (*slog.Logger, error) {
	options := new(slog.HandlerOptions)
	if a.Verbose {
		options.Level = slog.LevelDebug
	}
	switch format {
	case "text":
		return report.TextLog(a.Err, options.Level), nil
	case "json":
		return slog.New(slog.NewJSONHandler(a.Err, options)), nil
	}
	return nil, usageError(fmt.Errorf("--log-format is %q; use text or json", format))
}
