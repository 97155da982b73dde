package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hostsync/hostsync/internal/cli/report"
)

// Help lists each flag under a heading. One that has been given none is under generalFlags.
const (
	generalFlags   = "Flags"
	blockingFlags  = "Flags for block lists"
	sheetFlags     = "Flags for reading a sheet"
	sourceFlags    = "Flags for reading a SOURCE"
	inheritedFlags = "Flags of every command"
)

// headingKey is the annotation that holds a flag's heading.
const headingKey = "heading"

// flagHeadings returns the headings in the order that help shows them.
func flagHeadings() []string {
	headings := []string{generalFlags, blockingFlags}
	for _, group := range sinkFlagGroups {
		if group.heading != generalFlags {
			headings = append(headings, group.heading)
		}
	}
	return append(headings, sheetFlags, sourceFlags)
}

// setHeading makes help list a flag under a heading.
func setHeading(f *pflag.Flag, heading string) {
	f.Annotations = map[string][]string{headingKey: {heading}}
}

// addCommands adds commands to root, and makes help list them under a heading.
func addCommands(root *cobra.Command, heading string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: heading, Title: heading})
	for _, cmd := range commands {
		cmd.GroupID = heading
		root.AddCommand(cmd)
	}
}

// printUsage prints the part of a command's help that follows its description.
func printUsage(cmd *cobra.Command) error {
	w := cmd.OutOrStderr()
	form := cmd.UseLine()
	if cmd.HasSubCommands() {
		form = cmd.CommandPath() + " COMMAND [flags]"
	}
	fmt.Fprintf(w, "Usage:\n  %s\n", form)
	if cmd.HasExample() {
		fmt.Fprintf(w, "\nExamples:\n%s\n", cmd.Example)
	}

	for _, group := range cmd.Groups() {
		printCommands(w, cmd, group.ID)
	}
	printCommands(w, cmd, "")

	for _, heading := range flagHeadings() {
		printFlags(w, heading, flagsUnder(heading, cmd.LocalFlags()))
	}
	printFlags(w, inheritedFlags, cmd.InheritedFlags())

	if cmd.HasSubCommands() {
		fmt.Fprintf(w, "\nRun \"%s COMMAND --help\" to learn more about a command.\n", cmd.CommandPath())
	}
	return nil
}

// printCommands lists the commands of parent that are in a group, or with "" those that are in none.
func printCommands(w io.Writer, parent *cobra.Command, group string) {
	var lines []string
	for _, cmd := range parent.Commands() {
		if cmd.GroupID == group && !cmd.Hidden {
			lines = append(lines, fmt.Sprintf("  %-11s %s\n", cmd.Name(), cmd.Short))
		}
	}
	if len(lines) > 0 {
		fmt.Fprintf(w, "\n%s:\n%s", cmp.Or(group, "Commands"), strings.Join(lines, ""))
	}
}

func flagsUnder(heading string, all *pflag.FlagSet) *pflag.FlagSet {
	chosen := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	all.VisitAll(func(f *pflag.Flag) {
		own := f.Annotations[headingKey]
		if slices.Contains(own, heading) || own == nil && heading == generalFlags {
			chosen.AddFlag(f)
		}
	})
	return chosen
}

func printFlags(w io.Writer, heading string, flags *pflag.FlagSet) {
	if flags.HasAvailableFlags() {
		fmt.Fprintf(w, "\n%s:\n%s", heading, flags.FlagUsagesWrapped(report.Width))
	}
}

// howToInstallCompletion has a command for each shell that turns completion on from its next start.
var howToInstallCompletion = map[string]string{
	"bash":       "echo 'source <(hostsync completion bash)' >> ~/.bashrc",
	"zsh":        `hostsync completion zsh > "${fpath[1]}/_hostsync"`,
	"fish":       "hostsync completion fish > ~/.config/fish/completions/hostsync.fish",
	"powershell": "hostsync completion powershell >> $PROFILE",
}

// describeCompletion replaces cobra's help for the completion command, which is too wide.
func describeCompletion(completion *cobra.Command) {
	completion.Short = "Print a script that completes commands in a shell"
	completion.Long = completion.Short + "."
	for _, shell := range completion.Commands() {
		shell.Short = "Print the script for " + shell.Name()
		shell.Long = "Print a script that completes hostsync's commands and flags in " + shell.Name() + "."
		shell.Example = "  " + howToInstallCompletion[shell.Name()]
	}
}
