package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/testenv"
)

func helpFor(t *testing.T, commandPath string) string {
	t.Helper()
	var out strings.Builder
	args := strings.Fields(commandPath + " --help")[1:]
	testenv.Equal(t, Main(args, nil, &out, &out), 0)
	return out.String()
}

func TestHelpFitsATerminalAndListsEverything(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		help := helpFor(t, cmd.CommandPath())
		for line := range strings.SplitSeq(help, "\n") {
			if len(line) > 80 {
				t.Errorf("the help of %s has a line of %d columns: %s", cmd.CommandPath(), len(line), line)
			}
		}
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { testenv.Contains(t, help, " --"+f.Name+" ") })
		for _, child := range cmd.Commands() {
			testenv.Contains(t, help, "\n  "+child.Name()+" ")
			check(child)
		}
	}
	check(Command())
}

func TestConvertsFlagsAreListedUnderTheFormatsThatTakeThem(t *testing.T) {
	for section := range strings.SplitSeq(helpFor(t, "hostsync convert"), "\n\n") {
		heading, body, _ := strings.Cut(section, "\n")
		for _, f := range allSinkFlags() {
			if !strings.HasPrefix(heading, "Flags") || !strings.Contains(body, "      --"+f.flag+" ") {
				continue
			}
			for _, format := range outputFormats() {
				isListed := heading == "Flags:" || strings.Contains(heading, "--to "+format)
				key, _, _ := strings.Cut(f.key, ".")
				isTaken := key == "include" || key == "exclude" || config.SinkTakesKey(format, key)
				if isListed != isTaken {
					t.Errorf("--%s is under %q, which is wrong for --to %s", f.flag, heading, format)
				}
			}
		}
	}
}
