package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/config"
)

// A configLoader is where a command gets its config: from a file, or from the job that
// --hosts names.
type configLoader struct {
	*app
	hosts, stateDir string
	schedule        string
	publicKeys      []string
	reports         bool
	command         *cobra.Command
	reader          *reader // nil unless the command takes sources
	blocking        blockFlags
	// worksWithoutJob says that the command has a use for a hosts file whose job is unknown.
	worksWithoutJob bool
}

func (a *app) newConfigLoader(cmd *cobra.Command) *configLoader {
	s := &configLoader{app: a, command: cmd}
	cmd.Flags().StringVar(&s.hosts, "hosts", "", "work on this hosts `FILE`, with no config")
	cmd.Flags().StringVar(&s.stateDir, "state-dir", "",
		"with --hosts, keep the history in this `DIR` (default: a folder for each hosts file)")
	return s
}

// newConfigLoaderWithSources is for the commands that can start a job.
func (a *app) newConfigLoaderWithSources(cmd *cobra.Command) *configLoader {
	s := a.newConfigLoader(cmd)
	s.reader = a.newReader(cmd)
	s.blocking.add(cmd)
	cmd.Flags().StringVar(&s.schedule, "schedule", "",
		`with --hosts, `+"`WHEN`"+` the job runs, such as @daily or "17 3 * * *" (default: as before, or @hourly)`)
	cmd.Flags().StringArrayVar(&s.publicKeys, "public-key", nil,
		"the minisign `KEY` that the first source must be signed with (repeatable, while a key is replaced)")
	cmd.Flags().BoolVar(&s.reports, "report", false,
		"tell the first web server, which is a hub, this machine's name, table and health")
	s.reader.retries = config.DefaultRetries
	cmd.Flags().Lookup("retries").DefValue = fmt.Sprint(config.DefaultRetries)
	return s
}

// load returns the config. Any sources or block lists start a job anew.
func (s *configLoader) load(sources []string) (*config.Config, error) {
	if err := s.checkFlags(sources); err != nil {
		return nil, usageError(err)
	}
	if s.hosts == "" {
		return s.loadDefault()
	}
	s.FlagHints = flagHints(s.command.Flags())
	job, err := config.NewJob(s.hosts, s.stateDir)
	if err != nil {
		return nil, usageError(err)
	}
	switch {
	case len(sources)+len(s.blocking.block) > 0:
		err = s.fillJob(job, sources)
	case len(s.blocking.allow)+len(s.blocking.addresses) > 0:
		err = s.errNeedsLists(job)
	default:
		err = s.loadSaved(job)
	}
	if err != nil {
		return nil, usageError(err)
	}
	return s.configOf(job)
}

// loadDefault returns the config, or the job of this machine's hosts file if there is none.
func (s *configLoader) loadDefault() (*config.Config, error) {
	cfg, err := s.loadConfig()
	switch {
	case err == nil && cfg.Job == nil && s.schedule != "":
		return nil, usageError(errors.New("--schedule goes with --hosts; in a config, set schedule"))
	case err != nil || cfg.Job == nil || s.reader == nil:
		return cfg, err
	}
	s.FlagHints = flagHints(s.command.Flags())
	if err := cfg.Job.CheckCanFetch(); err != nil {
		return nil, usageError(err)
	}
	return s.configOf(cfg.Job)
}

// configOf returns the config of a job, with any new schedule.
func (s *configLoader) configOf(job *config.Job) (*config.Config, error) {
	if s.schedule != "" {
		job.SetSchedule(s.schedule)
	}
	cfg, err := job.Config()
	return cfg, usageError(err)
}

// examine is load for a command that looks for all that the config names. It also returns the
// config's path. The config may be there beside its faults.
func (s *configLoader) examine() (path string, cfg *config.Config, faults error) {
	if err := s.checkFlags(nil); err != nil {
		return "", nil, err
	}
	if path, err := config.Find(s.configPath); err == nil && s.hosts == "" {
		cfg, faults = config.Examine(path)
		return path, cfg, faults
	}
	cfg, err := s.load(nil)
	if err != nil {
		return "", nil, err
	}
	return cfg.Path, cfg, cmp.Or(cfg.Job.CheckCanFetch(), cfg.Examine())
}

// checkFlags refuses whatever would otherwise have no effect.
func (s *configLoader) checkFlags(sources []string) error {
	flags := s.command.Flags()
	switch {
	case flags.Changed("hosts") && s.hosts == "":
		return errors.New("--hosts is empty; name the hosts file")
	case flags.Changed("state-dir") && s.stateDir == "":
		return errors.New("--state-dir is empty; name a folder, or leave the flag out")
	case s.hosts != "" && s.configPath != "":
		return errors.New("--hosts takes the place of a config; give that or -c, but not both")
	case s.hosts == "" && len(sources) > 0:
		return fmt.Errorf("a SOURCE needs a file to go into, as in: "+
			"hostsync %s SOURCE --hosts %s (a config goes after -c)",
			s.command.Name(), config.SystemHostsFile())
	case s.hosts == "" && len(s.blocking.block)+len(s.blocking.allow)+len(s.blocking.addresses) > 0:
		return fmt.Errorf("--block, --allow and --block-address go with a hosts file, as in: "+
			"hostsync %s --block SOURCE --hosts %s (a config has keys with the same names)",
			s.command.Name(), config.SystemHostsFile())
	case flags.Changed("schedule") && s.schedule == "":
		return errors.New("--schedule is empty; give one such as @daily, or leave the flag out")
	case s.hosts == "" && s.stateDir != "":
		return errors.New("--state-dir goes with --hosts; in a config, set state_dir")
	case len(sources)+len(s.blocking.block) == 0 && (s.reports || len(s.publicKeys) > 0):
		return errors.New("--public-key and --report go with the sources of a job; give those too, " +
			"or in a config set public_key and report")
	case s.reader != nil && len(sources)+len(s.blocking.block) == 0 && s.reader.changedFlag() != "":
		return fmt.Errorf("--%s is for the sources on the command line, and there are none; "+
			"give them, or drop the flag", s.reader.changedFlag())
	}
	return nil
}

// errNeedsLists answers a user who has given only --allow or --block-address. A command line is
// always the whole of a job, so the error has the one that adds those to the present job.
func (s *configLoader) errNeedsLists(job *config.Job) error {
	const problem = "--allow and --block-address go with all the lists of a job"
	if job.LoadSaved() != nil {
		return errors.New(problem + "; add --block SOURCE")
	}
	addresses, err := s.blocking.parseAddresses()
	if err != nil {
		return err
	}
	if len(addresses) > 0 {
		job.BlockAddress = addresses
	}
	cwd, _ := os.Getwd() // Without it the paths stay relative, which works as well.
	var allowLists []string
	for _, location := range s.blocking.allow {
		source, err := fetch.Parse(location, cwd)
		if err != nil {
			return err
		}
		allowLists = append(allowLists, source.String())
	}
	return fmt.Errorf("%s; to keep those that it has, run:\n  %s", problem, job.CommandWith(allowLists))
}

func (s *configLoader) loadSaved(job *config.Job) error {
	err := job.LoadSaved()
	isUnknown := errors.Is(err, config.ErrNoJob) || errors.Is(err, config.ErrBadJob)
	if isUnknown && s.worksWithoutJob {
		return nil
	}
	if err == nil && s.reader != nil {
		return job.CheckCanFetch()
	}
	return err
}
