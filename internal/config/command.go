package config

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// Flags returns the arguments with which a command uses this config or job, in any environment.
func (c *Config) Flags() []string {
	if c.Job != nil {
		return []string{"--hosts", c.Job.Hosts, "--state-dir", c.StateDir}
	}
	return []string{"-c", c.Path}
}

// Command returns a hostsync command that uses this config, for a shell.
func (c *Config) Command(name, args string) string {
	words, flags := []string{"hostsync", name}, c.Flags()
	if c.Job != nil {
		flags = c.Job.flags()
	}
	if name == "sync" && c.Job != nil && c.Job.errPrivate == nil && c.Job.CheckCanFetch() != nil {
		words = append(words, "SOURCE...")
	}
	return strings.TrimSpace(strings.Join(append(words, quoteAll(flags)...), " ") + " " + args)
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
	command := strings.Join(slices.Concat(words, quoteAll(j.flags()), j.sourceFlags()), " ")
	if slices.ContainsFunc(lists, func(list ListName) bool { return strings.HasSuffix(list.Name, "?xxxxx") }) {
		command += " (with each query in place of xxxxx)"
	}
	return command
}

func quoteAll(words []string) (quoted []string) {
	for _, word := range words {
		quoted = append(quoted, quoteForShell(word))
	}
	return quoted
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

// flags returns the arguments with which the user names the job.
func (j *Job) flags() []string {
	if j.stateDirIsGiven {
		return []string{"--hosts", j.Hosts, "--state-dir", j.stateDir}
	}
	return []string{"--hosts", j.Hosts}
}

// sourceFlags returns the flags that the job's sources were given with.
func (j *Job) sourceFlags() (words []string) {
	add := func(flag, value string, isGiven bool) {
		if isGiven && !slices.Contains(words, flag) {
			words = append(words, flag, quoteForShell(value))
		}
	}
	addEach := func(flag string, values []string) {
		isFirstSource := !slices.Contains(words, flag)
		for i := 0; isFirstSource && i < len(values); i++ {
			words = append(words, flag, quoteForShell(values[i]))
		}
	}
	for _, s := range j.Sources {
		addEach("--name-column", s.Columns.Name)
		addEach("--address-column", s.Columns.Address)
		addEach("--alias-column", s.Columns.Aliases)
		addEach("--public-key", s.PublicKeys)
		if s.Report {
			words = append(words, "--report")
		}
		add("--sheet", s.Sheet, s.Sheet != "")
		add("--from", string(s.From), s.From != "" && !s.From.IsRules())
		add("--timeout", s.Timeout.String(), s.Timeout != 0)
		add("--max-time", s.MaxTime.String(), s.MaxTime != 0)
		add("--ftp-mode", string(s.FTPMode), s.FTPMode != "")
		add("--password-file", s.PasswordFile, s.PasswordFile != "")
		add("--token-file", s.TokenFile, s.TokenFile != "")
		add("--key-file", s.KeyFile, s.KeyFile != "")
		add("--ca-file", s.CAFile, s.CAFile != "")
	}
	add("--retries", fmt.Sprint(j.Retries), j.Retries != DefaultRetries)
	add("--max-size", fmt.Sprint(j.MaxSize), j.MaxSize != fetch.DefaultMaxSize)
	for _, address := range j.BlockAddress {
		words = append(words, "--block-address", address.String())
	}
	return words
}
