// Package service makes the agent a service of systemd, launchd or Windows. It is built on
// kardianos/service. Like a sink, it only plans, so that a dry run shows the very steps that would be taken.
package service

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"

	library "github.com/kardianos/service"

	"github.com/hostsync/hostsync/internal/config"
)

const (
	name        = "hostsync"
	description = "Keeps hosts files and DNS zones in step with a list of hosts."
)

// A Step is one change to the machine.
type Step struct {
	// Words say what it does, and can follow "would".
	Words string
	Do    func(context.Context) error
}

// A command is what the service runs, apart from the word "run".
type command struct {
	program string
	flags   []string
}

func (c command) arguments(subcommand string) []string {
	return append([]string{subcommand}, c.flags...)
}

// A manager is a system's way to run services.
type manager interface {
	// planRemoval returns the steps that stop the service and undo its installation. There are none
	// if it has none. It fails if the service of our name is someone else's work.
	planRemoval(context.Context) ([]Step, error)
	// planSetup returns the steps that install and start the service, after any removal.
	planSetup(command) ([]Step, error)
	isRunning(context.Context) bool
	logCommand() string
}

// A System is this machine's service manager.
type System struct{ manager }

// Find returns this machine's service manager.
func Find() (System, error) {
	switch library.Platform() {
	case "linux-systemd":
		return System{systemd{root: "/"}}, nil
	case "darwin-launchd":
		return System{launchd()}, nil
	case "windows-service":
		return System{windowsServices()}, nil
	}
	return System{}, errors.New("this machine runs neither systemd, launchd nor Windows services")
}

// PlanInstall returns the steps that make "hostsync run" for a config or a job the service, and start it.
func (s System) PlanInstall(ctx context.Context, cfg *config.Config) ([]Step, error) {
	steps, err := s.planRemoval(ctx)
	if err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program's own file: %w", err)
	}
	program, copying, err := planProgram(self, copyPlaces())
	if err != nil {
		return nil, err
	}
	unused := planRemovalOfCopies(slices.DeleteFunc(copyPlaces(), func(path string) bool { return path == program }))
	setup, err := s.planSetup(command{program, cfg.Flags()})
	return slices.Concat(steps, unused, copying, setup, []Step{planRecord(cfg)}), err
}

// PlanUninstall returns the steps that stop the service and remove it. There are none if it is not installed.
func (s System) PlanUninstall(ctx context.Context) ([]Step, error) {
	steps, err := s.planRemoval(ctx)
	return slices.Concat(steps, planRemovalOfCopies(copyPlaces()), planRemovalOfRecord()), err
}

// IsRunning reports whether the agent is running as the service.
func (s System) IsRunning(ctx context.Context) bool { return s.isRunning(ctx) }

// LogCommand returns a command that shows the service's log.
func (s System) LogCommand() string { return s.logCommand() }

// HowToBeAdministrator says how to get the right to install a service.
func HowToBeAdministrator() string {
	if runtime.GOOS == "windows" {
		return `use a prompt that was opened with "Run as administrator"`
	}
	return "run this as root"
}

// open returns the library's handle for the service.
func open(c command, options library.Config) (library.Service, error) {
	options.Name, options.DisplayName, options.Description = name, name, description
	options.Executable, options.Arguments = c.program, c.arguments("run")
	return library.New(nil, &options)
}

// stepOf makes a step of one of the library's methods.
func stepOf(words string, do func() error) Step {
	return Step{words, func(context.Context) error { return do() }}
}

func errNotOurs(what string) error {
	return fmt.Errorf(`%s was not made by "hostsync service install", and is left alone; `+
		"go on using it, or stop it and take it away first", what)
}
