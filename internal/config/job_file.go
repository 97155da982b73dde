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

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// This file keeps a job in its state folder.

// A monitor may read jobFile, so that leaves out each URL that may have a secret in it. If there is
// one, the whole job is also in a file of the same name in privateFolder.
const (
	jobFile       = "job.json"
	privateFolder = "private"
)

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
	saved.isLoaded, saved.isDefault = true, j.isDefault
	*j = *saved
	return nil
}

// IsLoaded reports whether the job was read from the state, and not given anew.
func (j *Job) IsLoaded() bool { return j.isLoaded }

// IsUnsaved reports whether a pass must save the job.
func (j *Job) IsUnsaved() bool { return !j.isLoaded || j.isEdited }

var errOtherJob = errors.New("give each file a --state-dir of its own")

func (j *Job) readSaved() (*Job, error) {
	saved, errPrivate := j.read(filepath.Join(j.stateDir, privateFolder, jobFile))
	if !errors.Is(errPrivate, fs.ErrNotExist) && !errors.Is(errPrivate, fs.ErrPermission) {
		return saved, errPrivate
	}
	saved, err := j.read(filepath.Join(j.stateDir, jobFile))
	if err == nil && errors.Is(errPrivate, fs.ErrPermission) {
		saved.errPrivate = errPrivate
	}
	return saved, err
}

func (j *Job) read(path string) (*Job, error) {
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
	j.isEdited = false
	public := *j
	public.Sources = slices.Clone(j.Sources)
	for i, s := range public.Sources {
		if s.mayHaveSecret() {
			public.Sources[i].URL = ""
		}
	}
	if err := public.write(filepath.Join(j.stateDir, jobFile), 0); err != nil {
		return err
	}

	dir := filepath.Join(j.stateDir, privateFolder)
	if !slices.ContainsFunc(j.Sources, JobSource.mayHaveSecret) {
		if err := os.Remove(filepath.Join(dir, jobFile)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	if err := safefile.MakePrivateFolder(dir); err != nil {
		return err
	}
	return j.write(filepath.Join(dir, jobFile), 0o600)
}

func (j *Job) write(path string, mode fs.FileMode) error {
	data, err := json.MarshalIndent(j, "", "  ")
	if err != nil {
		return err
	}
	return safefile.Writer{}.WriteFile(path, append(data, '\n'), mode)
}

// mayHaveSecret reports whether a source's URL has a password, a token or a query.
func (s JobSource) mayHaveSecret() bool {
	u, err := url.Parse(s.URL)
	if err != nil || u.Host == "" {
		return s.URL == ""
	}
	_, hasPassword := u.User.Password()
	isToken := u.User != nil && strings.HasPrefix(u.Scheme, "http") && s.PasswordFile == ""
	return u.RawQuery != "" || u.Fragment != "" || hasPassword || isToken
}

// CheckCanFetch fails if the job lacks a source's URL.
func (j *Job) CheckCanFetch() error {
	i := slices.IndexFunc(j.Sources, JobSource.lacksURL)
	switch {
	case i < 0:
		return nil
	case j.errPrivate != nil:
		return fmt.Errorf("the URL of %s is private: %w; run this as the job's owner", j.Sources[i].Name, j.errPrivate)
	}
	return fmt.Errorf("the job does not have the whole URL of %s; give the sources again, and it keeps that",
		j.Sources[i].Name)
}

func (s JobSource) lacksURL() bool { return s.URL == "" }
