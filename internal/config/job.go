package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// A Job is what "sync SOURCE... --hosts FILE" stands for: a config with one hosts
// sink, in which the sources after the first are overlays. It is kept in the state
// folder, so that later commands need only the file's name. Its block lists and then its allow
// lists come last among its sources, and are known by their format.
type Job struct {
	Format  int         `json:"format"`
	Hosts   string      `json:"hosts"`
	Sources []JobSource `json:"sources"`
	Retries int         `json:"retries"`
	MaxSize int64       `json:"max_size"`

	BlockAddress []BlockAddress `json:"block_address,omitempty"`
	Schedule     string         `json:"schedule,omitempty"`

	stateDir        string
	stateDirIsGiven bool
	isLoaded        bool
	isEdited        bool // since it was loaded
	// isDefault says that it was chosen only because there is no config.
	isDefault bool
	// errPrivate says why its private file could not be read, if there is one.
	errPrivate error
}

// A JobSource is a source of a job, with the keys that flags can set.
type JobSource struct {
	// URL is only in the private file if it may have a secret in it.
	URL  string `json:"url,omitempty"`
	Name string `json:"name"`
	Key  string `json:"key,omitempty"` // stands in for a URL that is left out

	SourceKeys
	PublicKeys []string `json:"public_keys,omitempty"`
}

// NewJob returns a job with no sources yet. An empty stateDir means the default one.
func NewJob(hosts, stateDir string) (*Job, error) {
	j := &Job{Format: 1, Retries: DefaultRetries, MaxSize: fetch.DefaultMaxSize, stateDirIsGiven: stateDir != ""}
	var err error
	j.Hosts, err = filepath.Abs(hosts)
	if err == nil && stateDir == "" {
		stateDir, err = userJobsFolder()
		stateDir = filepath.Join(stateDir, j.folderName())
	}
	if err == nil {
		j.stateDir, err = filepath.Abs(stateDir)
	}
	return j, err
}

// SetSchedule changes the job's schedule. The next pass saves that.
func (j *Job) SetSchedule(schedule string) { j.Schedule, j.isEdited = schedule, true }

// folderName is the same for every path that leads to the job's file.
func (j *Job) folderName() string {
	path := realPath(j.Hosts)
	return fmt.Sprintf("%s-%.8s", filepath.Base(path), safefile.SumOf([]byte(foldPath(path))))
}

// Config returns the config that the job stands for, and completes the job's sources.
func (j *Job) Config() (*Config, error) {
	last, err := j.readSaved()
	if errors.Is(err, errOtherJob) {
		return nil, err
	}
	// The schedule is that of the service or of cron, which new lists do not change.
	if j.Schedule == "" && last != nil {
		j.Schedule = last.Schedule
	}
	c := newConfig(filepath.Join(j.stateDir, jobFile))
	if j.Schedule != "" {
		if err := c.Schedule.UnmarshalText([]byte(j.Schedule)); err != nil {
			return nil, fmt.Errorf("--schedule: %w", err)
		}
	}
	if warning := c.Schedule.Warning(); warning != "" {
		c.Warnings = append(c.Warnings, "warning: --schedule: "+warning)
	}
	c.Job = j
	c.StateDir = j.stateDir
	c.Retries = j.Retries
	c.MaxSize = Size(j.MaxSize)
	c.BlockAddress = j.BlockAddress
	for i, s := range j.Sources {
		source := Source{
			URL:        cmp.Or(s.URL, s.Name),
			Name:       s.Name,
			SourceKeys: s.SourceKeys,
			node:       new(yaml.Node),
			isDecoded:  true,
		}
		if s.URL == "" {
			source.Key, source.PasswordFile = s.Key, "" // The name has no user for the password to go with.
		}
		keys, err := s.keys()
		if err != nil {
			return nil, err
		}
		switch {
		case s.From == hosttab.BlockList:
			c.Block = append(c.Block, Overlay{source, keys})
		case s.From == hosttab.AllowList:
			c.Allow = append(c.Allow, Overlay{source, keys})
		case i == 0:
			c.Sources, c.PublicKey = []Source{source}, keys
		default:
			c.Overlays = append(c.Overlays, Overlay{source, keys})
		}
	}
	hosts, _, err := NewSink("hosts", []Setting{{Key: "path", Values: []string{j.Hosts}}})
	if err != nil {
		return nil, err
	}
	c.Sinks = []Sink{*hosts}
	if err := c.prepare(); err != nil {
		return nil, err
	}
	for i, list := range c.Lists() {
		j.Sources[i].Name, j.Sources[i].Key = list.Sources[0].Name, list.Sources[0].Key
		if j.hasKeys() && list.PublicKey == nil && !list.IsOwn {
			c.Warnings = append(c.Warnings, "warning: --public-key is for the first source and its server, so "+
				list.Name()+" is not checked; a config can give each list a key")
		}
	}
	if last != nil && last.hasKeys() && !j.hasKeys() {
		c.Warnings = append(c.Warnings, "warning: the job no longer checks signatures; to go on, add --public-key")
	}
	return c, nil
}

func (j *Job) hasKeys() bool {
	return slices.ContainsFunc(j.Sources, func(s JobSource) bool { return len(s.PublicKeys) > 0 })
}

// keys returns the source's public keys, or nil if it has none.
func (s JobSource) keys() (*signature.Keys, error) {
	if len(s.PublicKeys) == 0 {
		return nil, nil
	}
	keys := make(signature.Keys, len(s.PublicKeys))
	for i, text := range s.PublicKeys {
		if err := keys[i].UnmarshalText([]byte(text)); err != nil {
			return nil, fmt.Errorf("--public-key: %w", err)
		}
	}
	return &keys, nil
}
