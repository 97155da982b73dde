// Package cli is the hostsync command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/support/version"
)

// The exit codes.
const (
	exitFailed = 1
	exitUsage  = 2
	exitHeld   = 3
)

// An exitError is an error with its exit code. If err is nil, the command has already printed
// what went wrong.
type exitError struct {
	code int
	err  error
}

func (e exitError) Error() string { return fmt.Sprint(e.err) }

// usageError marks an error in the command line or the config.
func usageError(err error) error {
	if err == nil {
		return nil
	}
	return exitError{exitUsage, err}
}

// An app is what the commands share.
type app struct {
	report.Printer
	stdin      io.Reader
	configPath string
}

// Main runs the command line args, and returns the exit code.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	out := &report.ErrorKeeper{Writer: stdout}
	a := &app{Printer: report.Printer{Out: out, Err: stderr}, stdin: stdin}
	root := a.root()
	root.SetArgs(args)
	root.SetErr(stderr)

	started := false // An error before the command has started is cobra's, and is about usage.
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	cmd := root
	err := panics.Catch(func() (err error) {
		cmd, err = root.ExecuteC()
		return err
	})
	if out.Err != nil {
		err = fmt.Errorf("the output is incomplete: %w", out.Err)
	}
	if err == nil {
		return 0
	}
	result, ok := errors.AsType[exitError](err)
	switch {
	case panics.StackOf(err) != "":
		result = exitError{exitUsage, err} // This is the code that Go gives a panic.
	case !started:
		result = exitError{
			exitUsage, fmt.Errorf("%s\nsee \"%s --help\"", strings.TrimSpace(err.Error()), cmd.CommandPath()),
		}
	case !ok && cmd.Name() == "diff":
		result = exitError{exitUsage, err} // As with diff(1), exit code 1 means that the tables differ.
	case !ok:
		result = exitError{exitFailed, err}
	}
	if result.err != nil {
		a.Error(result.err)
	}
	return result.code
}

// Command returns the tree of commands, for making documentation.
func Command() *cobra.Command { return new(app).root() }

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "hostsync",
		Short: "Keep hosts files and DNS zones in step with a list of hosts",
		Long: `hostsync fetches a table of hosts, and keeps hosts files, DNS zones and other
outputs in step with it. The table may be a hosts file, a spreadsheet, a zone or
a HOSTS.TXT. A table that would lose too many names is held: it is not installed
until you accept it.

A SOURCE is a path, "-" for standard input, or a URL that starts with http://,
https://, ftp://, ftps://, file://, hostname:// or axfr://. It may also be the
ID of a table that is held or in the history.

The exit code is 0 for done, 1 for failed, 2 for wrong usage or a wrong config,
and 3 if something is held.`,
		Example: `  hostsync sync https://a.example/hosts --hosts /etc/hosts
  hostsync init && hostsync sync
  hostsync convert hosts.txt --to zone --origin example.org`,
		Version:       version.Number,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.Out)
	root.SetFlagErrorFunc(suggestFlag)
	root.PersistentFlags().StringVarP(&a.configPath, "config", "c", "",
		"the config `FILE` (default $HOSTSYNC_CONFIG, ./hostsync.yaml, then "+config.SystemFile()+")")
	root.PersistentFlags().BoolVarP(&a.Verbose, "verbose", "v", false,
		"list every change and diagnostic, not the first few")
	root.SetUsageFunc(printUsage)
	addCommands(root, "Commands that keep outputs in sync",
		a.initCommand(), a.syncCommand(), a.runCommand(), a.serviceCommand(),
		a.statusCommand(), a.historyCommand(), a.rollbackCommand(), a.removeCommand())
	addCommands(root, "Commands that work on any table",
		a.convertCommand(), a.diffCommand(), a.checkCommand(), a.lookupCommand(), a.serveCommand())
	const others = "Other commands"
	addCommands(root, others, a.versionCommand())
	root.SetHelpCommandGroupID(others)
	root.SetCompletionCommandGroupID(others)

	// Left alone, cobra answers an unknown shell or topic with help, and exits 0.
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "completion":
			describeCompletion(cmd)
			cmd.RunE = func(*cobra.Command, []string) error {
				return usageError(errors.New("name a shell: bash, zsh, fish or powershell"))
			}
		case "help":
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				_, _, err := root.Find(topic)
				return err
			}
		}
	}
	return root
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  argumentCount(0, 0),
		Run: func(*cobra.Command, []string) {
			system := runtime.GOOS + "/" + runtime.GOARCH
			fmt.Fprintf(a.Out, "hostsync %s (%s, %s)\n", version.Number, runtime.Version(), system)
		},
	}
}

// many is no limit on the number of arguments.
const many = math.MaxInt

// argumentCount checks the number of arguments, and shows the command's form if it is wrong.
func argumentCount(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("wrong number of arguments (a config goes after -c)\nthe form is: %s", cmd.UseLine())
		}
		return nil
	}
}

func (a *app) loadConfig() (*config.Config, error) {
	cfg, err := config.Open(a.configPath)
	return cfg, usageError(err)
}

// stopOnSignal makes SIGINT and SIGTERM end cmd's context, so that the current
// work can stop cleanly. A second signal ends the process.
func stopOnSignal(cmd *cobra.Command) (release func()) {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	cmd.SetContext(ctx)
	return stop
}
