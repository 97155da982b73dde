package config

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
)

// Command returns a hostsync command that uses this config, for a shell.
func (c *Config) Command(name, args string) string {
	words := []string{"hostsync", name, "-c", quoteForShell(c.Path)}
	if c.Job != nil {
		words = append(words[:2], c.Job.args(name == "sync")...)
	}
	return strings.TrimSpace(strings.Join(words, " ") + " " + args)
}

// WayBack says how to ask for some lists again, given their names. It is a command for a job.
func (c *Config) WayBack(names []string) string {
	if c.Job == nil {
		return fmt.Sprintf("make the lists in %s these again: %s", c.Path, strings.Join(names, ", "))
	}
	words := []string{"hostsync", "sync"}
	for _, name := range names {
		words = append(words, quoteForShell(name))
	}
	command := strings.Join(slices.Concat(words, c.Job.args(false), c.Job.sourceFlags()), " ")
	if slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, "?xxxxx") }) {
		command += " (with each query in place of xxxxx)"
	}
	return command
}

func quoteForShell(word string) string {
	switch {
	case !strings.ContainsAny(word, " \t'\"$&|;<>()*?[]{}!#~`"):
		return word
	case runtime.GOOS == "windows":
		return `"` + word + `"`
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
