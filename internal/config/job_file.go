package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/apply/safefile"
)

// This file keeps a job in its state folder.

const jobFile = "job.json"

var (
	// ErrNoJob says that no job has been run for a hosts file.
	ErrNoJob = errors.New("no job has been run")
	// ErrBadJob says that the file of a job cannot be understood.
	ErrBadJob = errors.New("is damaged, or from a newer release")
)

// LoadSaved fills in the job that was last run for the file.
func (j *Job) LoadSaved() error {
	saved, err := j.readSaved()
	if errors.Is(err, fs.ErrNotExist) && !j.stateDirIsGiven {
		// The job may be the administrator's, whose status any user may read.
		system := *j
		system.stateDir = filepath.Join(systemJobsFolder(), j.folderName())
		if _, errSystem := system.readSaved(); errSystem == nil {
			*j = system
			saved, err = j.readSaved()
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf(`%w for %s (its state would be in %s); `+
			`start one with "hostsync sync SOURCE... --hosts FILE", `+
			"or give the --state-dir that it has", ErrNoJob, j.Hosts, j.stateDir)
	}
	if err != nil {
		return err
	}
	saved.stateDir, saved.stateDirIsGiven = j.stateDir, j.stateDirIsGiven
	saved.isLoaded = true
	*j = *saved
	return nil
}

// IsLoaded reports whether the job was read from the state, and not given anew.
func (j *Job) IsLoaded() bool { return j.isLoaded }

var errOtherJob = errors.New("give each file a --state-dir of its own")

func (j *Job) readSaved() (*Job, error) {
	path := filepath.Join(j.stateDir, jobFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	saved := new(Job)
	if json.Unmarshal(data, saved) != nil || saved.Format != j.Format || len(saved.Sources) == 0 {
		return nil, fmt.Errorf("%s %w; run the job again with its sources", path, ErrBadJob)
	}
	if !safefile.IsSameFile(saved.Hosts, j.Hosts) {
		return nil, fmt.Errorf("%s has the job for %s; %w", j.stateDir, saved.Hosts, errOtherJob)
	}
	return saved, nil
}

// Save keeps the job for later commands.
func (j *Job) Save() error {
	saved := *j
	saved.Sources = slices.Clone(j.Sources)
	for i, s := range saved.Sources {
		if s.mayHaveSecret() {
			saved.Sources[i].URL = ""
		}
	}
	data, err := json.MarshalIndent(saved, "", "  ")
	if err != nil {
		return err
	}
	return safefile.Writer{}.WriteFile(filepath.Join(j.stateDir, jobFile), append(data, '\n'), 0)
}

// mayHaveSecret reports whether a source's URL has a password, a token or a query.
func (s JobSource) mayHaveSecret() bool {
	u, err := url.Parse(s.URL)
	if err != nil || u.Host == "" {
		return s.URL == ""
	}
	_, hasPassword := u.User.Password()
	isToken := u.User != nil && strings.HasPrefix(u.Scheme, "http") && s.PasswordFile == ""
	return u.RawQuery != "" || hasPassword || isToken
}

// CheckCanFetch fails if a source's URL was not kept.
func (j *Job) CheckCanFetch() error {
	for _, s := range j.Sources {
		if s.URL == "" {
			return fmt.Errorf("the URL of %s may have a secret in it, so it was not kept; give the sources again",
				s.Name)
		}
	}
	return nil
}
