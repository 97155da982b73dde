package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
)

// This file says which config or job a command uses.

// Find returns the config file to use: the one named, else the first of
// $HOSTSYNC_CONFIG, ./hostsync.yaml and the system's file.
func Find(named string) (string, error) {
	if path := cmp.Or(named, os.Getenv("HOSTSYNC_CONFIG")); path != "" {
		return path, nil
	}
	for _, path := range []string{"hostsync.yaml", SystemFile()} {
		_, err := os.Stat(path)
		isOutOfSight := path != SystemFile() && errors.Is(err, fs.ErrPermission) // The folder is another user's.
		if !errors.Is(err, fs.ErrNotExist) && !isOutOfSight {
			return path, nil
		}
	}
	return "", fmt.Errorf(`no config in ./hostsync.yaml or %s, and no job for %s; name one with -c or --hosts, `+
		`make a config with "hostsync init", or start a job: "hostsync sync SOURCE --hosts FILE"`,
		SystemFile(), SystemHostsFile())
}

// Open loads the config that [Find] finds. If there is none, it loads the job of this machine's hosts file.
func Open(named string) (*Config, error) {
	path, errFind := Find(named)
	if errFind == nil {
		return Load(path)
	}
	job, err := NewJob(SystemHostsFile(), "")
	if err != nil { // A user with no home folder may still look at the administrator's job.
		job.stateDir = filepath.Join(systemJobsFolder(), job.folderName())
	}
	job.isDefault = true
	err = job.LoadSaved()
	if errors.Is(err, ErrNoJob) {
		return nil, errFind
	}
	if err != nil {
		return nil, err
	}
	return job.Config()
}

// Reload reads the config's file again, or its job. A job that was chosen for lack of a config gives way to one.
func (c *Config) Reload() (*Config, error) {
	if c.Job == nil {
		return Load(c.Path)
	}
	if path, err := Find(""); err == nil && c.Job.isDefault {
		return Load(path)
	}
	return c.FollowJob()
}

// FollowJob returns the config of the job that was last run for the same file. That is c itself
// if the job is the same, if its sources were given to this process, or if c is no job.
func (c *Config) FollowJob() (*Config, error) {
	if c.Job == nil || c.Job.IsUnsaved() {
		return c, nil
	}
	job := *c.Job
	if err := job.LoadSaved(); err != nil {
		return nil, err
	}
	if err := job.CheckCanFetch(); err != nil {
		return nil, err
	}
	next, err := job.Config()
	if err == nil && reflect.DeepEqual(next.Job, c.Job) {
		return c, nil
	}
	return next, err
}
