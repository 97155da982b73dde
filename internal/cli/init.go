package cli

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

//go:embed starter
var starter embed.FS

func (a *app) initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a sample config and table to start from",
		Long: `Write a sample config and table, which "hostsync sync" can run as they are.
No file is overwritten.`,
		Args: argumentCount(0, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			dir := filepath.Join(args...)
			names := []string{"hostsync.yaml", "hosts.txt"}
			for _, name := range names {
				path := filepath.Join(dir, name)
				if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
					return fmt.Errorf("%s is in the way, and init overwrites nothing; name another folder", path)
				}
			}
			for _, name := range names {
				data, err := starter.ReadFile("starter/" + name)
				if err == nil {
					err = safefile.Writer{}.WriteFile(filepath.Join(dir, name), data, 0)
				}
				if err != nil {
					return err
				}
				fmt.Fprintln(a.Out, "wrote", filepath.Join(dir, name))
			}
			fmt.Fprintln(a.Out, "next: hostsync sync -c", filepath.Join(dir, names[0]))
			return nil
		},
	}
}
