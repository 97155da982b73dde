package cli

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hostsync/hostsync/internal/config"
)

// suggestFlag adds the nearest flag to the error for one that does not exist.
func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var known []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, "--"+f.Name) })
	// A long flag with one dash is taken for a row of short ones.
	typed := "--" + cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName())
	if len(typed) <= len("--x") {
		return err
	}
	return fmt.Errorf("%w%s", err, config.DidYouMean(typed, known))
}

// flagHints returns a function that names the flag for each config key in an error's
// advice. The packages that write the advice name config keys, because they cannot know that
// the command has flags instead.
func flagHints(flags *pflag.FlagSet) func(message string) string {
	return func(message string) string {
		// Most keys are ordinary words too, so they count only after the words that advice uses.
		keyPattern := regexp.MustCompile(`\b(?:set|under|raise|change|raise the source's) ([a-z_.]*[a-z])\b| ` +
			`([a-z]+(?:_[a-z]+)+)\b|"([a-z]+): `)
		var hints []string
		for _, match := range keyPattern.FindAllStringSubmatch(message, -1) {
			key := cmp.Or(match[1], match[2], match[3])
			flag := cmp.Or(flagFor(key), strings.ReplaceAll(key, "_", "-"))
			hint := fmt.Sprintf("%s is --%s", key, flag)
			if flags.Lookup(flag) != nil && !slices.Contains(hints, hint) {
				hints = append(hints, hint)
			}
		}
		if len(hints) == 0 {
			return ""
		}
		return " (on the command line, " + strings.Join(hints, " and ") + ")"
	}
}
