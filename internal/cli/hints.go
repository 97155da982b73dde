package cli

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// suggestFlag adds the nearest flag to the error for one that does not exist, if any is close.
func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	// A long flag with one dash is taken for a row of short ones.
	typed := strings.ToLower(cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()))
	var candidates []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if isSlipFor(typed, f.Name) {
			candidates = append(candidates, f.Name)
		}
	})
	if len(candidates) == 0 {
		return err
	}
	nearest := slices.MinFunc(candidates, func(a, b string) int {
		return levenshtein.ComputeDistance(typed, a) - levenshtein.ComputeDistance(typed, b)
	})
	return fmt.Errorf("%w; did you mean %q?", err, "--"+nearest)
}

// isSlipFor reports whether someone who typed a word probably meant the name of a flag. Two wrong letters
// are too many in a short word, because they make another word: "yes" is no slip for "news".
func isSlipFor(typed, name string) bool {
	const shortestWord, longWord = 3, 8
	if len(typed) < shortestWord {
		return typed == name
	}
	if strings.HasPrefix(name, typed+"-") {
		return true
	}
	wrongLetters := levenshtein.ComputeDistance(typed, name)
	if len(typed) >= longWord || haveSameLetters(typed, name) {
		return wrongLetters <= 2
	}
	return wrongLetters <= 1
}

func haveSameLetters(a, b string) bool {
	lettersOfA, lettersOfB := []byte(a), []byte(b)
	slices.Sort(lettersOfA)
	slices.Sort(lettersOfB)
	return slices.Equal(lettersOfA, lettersOfB)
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
