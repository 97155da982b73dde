package config

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"regexp"
	"strings"
)

// expandPath replaces a leading ~/ with the home folder, and each ${NAME} with
// that environment variable.
func expandPath(text string) (string, error) {
	rest, isInHome := strings.CutPrefix(text, "~")
	isInHome = isInHome && (rest == "" || rest[0] == '/' || os.IsPathSeparator(rest[0]))
	if !isInHome {
		return expandVariables(text)
	}
	home, errHome := homeFolder()
	rest, err := expandVariables(rest)
	return home + rest, errors.Join(errHome, err)
}

func homeFolder() (string, error) {
	if home, err := os.UserHomeDir(); err == nil {
		return home, nil
	}
	// A service may start with no HOME.
	if account, err := user.Current(); err == nil && account.HomeDir != "" {
		return account.HomeDir, nil
	}
	return "", errors.New("~ stands for the home folder, and this user has none; write the whole path")
}

// expandVariables replaces each ${NAME}. Its errors quote only the names, because
// the rest of the text may be secret.
func expandVariables(text string) (string, error) {
	var expanded strings.Builder
	var errs []error
	for {
		before, rest, found := strings.Cut(text, "${")
		expanded.WriteString(before)
		if !found {
			return expanded.String(), errors.Join(errs...)
		}
		name, after, isClosed := strings.Cut(rest, "}")
		if !isClosed || name == "" || strings.ContainsFunc(name, isForbiddenInVariable) {
			return "", errors.New("write a variable like ${NAME}, with only letters, digits and _ in its name")
		}
		// An empty one would turn ${DIR}/hosts into /hosts.
		value := os.Getenv(name)
		if value == "" {
			errs = append(errs, fmt.Errorf("the variable %s is not set, or is empty; "+
				"set it wherever hostsync runs, cron included", name))
		}
		expanded.WriteString(value)
		text = after
	}
}

func isForbiddenInVariable(r rune) bool {
	return r != '_' && (r < '0' || r > '9') && (r < 'A' || r > 'Z') && (r < 'a' || r > 'z')
}

// bareVariable returns the name of what looks like a shell's variable in a path, or "".
func bareVariable(path string) string {
	return strings.TrimPrefix(regexp.MustCompile(`\$[A-Za-z_]\w*`).FindString(path), "$")
}
