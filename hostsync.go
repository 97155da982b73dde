// Package hostsync is the hostsync program as a library.
//
// To add a sink to the program, register it with [sink.Register] and call [Main].
// To do one pass from your own program, call [Sync]. To write one table to one sink,
// with no config and no state, call [Apply].
package hostsync

import (
	"os"

	"github.com/hostsync/hostsync/internal/cli"
	"github.com/hostsync/hostsync/internal/support/memory"
)

// Main runs the command that the process's arguments name, and then ends the
// process with that command's exit code.
func Main() {
	memory.RespectLimit()
	os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
