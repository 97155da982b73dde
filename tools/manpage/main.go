// Command manpage writes hostsync(1) from the command's own help.
package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hostsync/hostsync/internal/cli"
	"github.com/hostsync/hostsync/internal/support/version"
)

var escape = strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n\n", "\n.PP\n", "\n.", "\n\\&.", "\n'", "\n\\&'").Replace

func main() {
	root := cli.Command()
	fmt.Printf(".TH HOSTSYNC 1 \"\" \"hostsync %s\"\n.SH NAME\nhostsync \\- %s\n", version.Number, escape(root.Short))
	fmt.Printf(".SH SYNOPSIS\n.B hostsync\n.I command\n.RI [ flags ]\n.SH DESCRIPTION\n%s\n", escape(root.Long))
	printExample(root)
	fmt.Println(".SH OPTIONS")
	root.PersistentFlags().VisitAll(printFlag)
	fmt.Println(".SH COMMANDS")
	for _, cmd := range root.Commands() {
		printCommand(cmd.Use, cmd)
		for _, child := range cmd.Commands() {
			printCommand(cmd.Name()+" "+child.Use, child)
		}
	}
	fmt.Print(`.SH FILES
.TP
.I /usr/share/doc/hostsync/docs/
The manual, with every config key.
.SH SEE ALSO
.BR hosts (5),
.BR networks (5),
RFC 952, RFC 953
`)
}

func printCommand(form string, cmd *cobra.Command) {
	text := cmp.Or(cmd.Long, cmd.Short+".")
	fmt.Printf(".SS %s\n%s\n", escape(form), escape(strings.TrimSpace(text)))
	printExample(cmd)
	cmd.LocalNonPersistentFlags().VisitAll(printFlag)
}

func printExample(cmd *cobra.Command) {
	if cmd.Example != "" {
		fmt.Printf(".PP\n.EX\n%s\n.EE\n", escape(cmd.Example))
	}
}

func printFlag(f *pflag.Flag) {
	value, help := pflag.UnquoteUsage(f)
	name := "--" + f.Name
	if f.Shorthand != "" {
		name = "-" + f.Shorthand + ", " + name
	}
	if f.Value.Type() == "string" && f.DefValue != "" {
		help += " (default " + f.DefValue + ")"
	}
	fmt.Printf(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", escape(name), value, escape(help))
}
