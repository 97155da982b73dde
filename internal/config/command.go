package config

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/merge"
)

// Command returns a hostsync command that uses this config, for a shell.
func (c *Config) Command(name, args string) string {
	words := []string{"hostsync", name, "-c", quoteForShell(c.Path)}
	if c.Job != nil {
		words = append(words[:2], c.Job.args(name == "sync")...)
	}
	return strings.TrimSpace(strings.Join(words, " ") + " " + args)
}

// A ListName is what a user must type to ask for a list.
type ListName struct {
	Name string
	Role merge.Role
}

// WayBack says how to ask for some lists again. It is a command for a job.
func (c *Config) WayBack(lists []ListName) string {
	if c.Job != nil {
		return c.Job.commandFor(lists)
	}
	var names []string
	for _, list := range lists {
		if list.Role != merge.Hosts {
			list.Name += " (under " + string(list.Role) + ")"
		}
		names = append(names, list.Name)
	}
	return fmt.Sprintf("make the lists in %s these again: %s", c.Path, strings.Join(names, ", "))
}

// CommandWith returns the command that starts the job anew, with some more allow lists.
func (j *Job) CommandWith(allowLists []string) string {
	var lists []ListName
	for _, s := range j.Sources {
		lists = append(lists, ListName{s.Name, merge.RoleOf(s.From)})
	}
	for _, name := range allowLists {
		if list := (ListName{name, merge.Allow}); !slices.Contains(lists, list) {
			lists = append(lists, list)
		}
	}
	return j.commandFor(lists)
}

func (j *Job) commandFor(lists []ListName) string {
	words := []string{"hostsync", "sync"}
	for _, list := range lists {
		if list.Role != merge.Hosts {
			words = append(words, "--"+string(list.Role))
		}
		words = append(words, quoteForShell(list.Name))
	}
	command := strings.Join(slices.Concat(words, j.args(false), j.sourceFlags()), " ")
	if slices.ContainsFunc(lists, func(list ListName) bool { return strings.HasSuffix(list.Name, "?xxxxx") }) {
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
