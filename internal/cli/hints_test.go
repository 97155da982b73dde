package cli

import (
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAMistypedFlagGetsASuggestionOnlyIfItIsClose(t *testing.T) {
	for typed, want := range map[string]string{
		"--host":       "--hosts",
		"--hots":       "--hosts",
		"--hsots":      "--hosts",
		"--HOSTS":      "--hosts",
		"-hosts":       "--hosts",
		"--dryrun":     "--dry-run",
		"--dry":        "--dry-run",
		"--form":       "--from",
		"--state":      "--state-dir",
		"--publickeys": "--public-key",
		"--overlay":    "",
		"--force":      "",
		"--yes":        "",
		"--xyz":        "",
		"--quiet":      "",
		"--all":        "",
		"--file":       "",
		"--export":     "",
		"-x":           "",
	} {
		t.Run(typed, func(t *testing.T) {
			var out strings.Builder
			testenv.Equal(t, Main([]string{"sync", typed}, nil, &out, &out), exitUsage)
			_, rest, _ := strings.Cut(out.String(), `did you mean "`)
			suggestion, _, _ := strings.Cut(rest, `"`)
			testenv.Equal(t, suggestion, want)
		})
	}
}
