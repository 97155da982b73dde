package config

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply/safefile"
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

	stateDir        string
	stateDirIsGiven bool
	isLoaded        bool
}

// A JobSource is a source of a job, with the keys that flags can set.
type JobSource struct {
	// URL is not kept in the state if it may have a secret in it.
	URL  string `json:"url,omitempty"`
	Name string `json:"name"`
	Key  string `json:"key,omitempty"` // stands in for a URL that is not kept

	From         hosttab.Format  `json:"from,omitempty"`
	Columns      hosttab.Columns `json:"columns,omitzero"`
	Sheet        string          `json:"sheet,omitempty"`
	Timeout      time.Duration   `json:"timeout_ns,omitempty"`
	MaxTime      time.Duration   `json:"max_time_ns,omitempty"`
	FTPMode      fetch.FTPMode   `json:"ftp_mode,omitempty"`
	PasswordFile string          `json:"password_file,omitempty"`
	TokenFile    string          `json:"token_file,omitempty"`
	KeyFile      string          `json:"key_file,omitempty"`
	CAFile       string          `json:"ca_file,omitempty"`
}

const jobFile = "job.json"

var (
	// ErrNoJob says that no job has been run for a hosts file.
	ErrNoJob = errors.New("no job has been run")
	// ErrBadJob says that the file of a job cannot be understood.
	ErrBadJob = errors.New("is damaged, or from a newer release")
)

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

// folderName is the same for every path that leads to the job's file.
func (j *Job) folderName() string {
	path := realPath(j.Hosts)
	return fmt.Sprintf("%s-%.8s", filepath.Base(path), safefile.SumOf([]byte(foldPath(path))))
}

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

// args returns the words that name the job on a command line.
func (j *Job) args(fetches bool) (words []string) {
	if fetches && slices.ContainsFunc(j.Sources, JobSource.mayHaveSecret) {
		words = append(words, "SOURCE...")
	}
	words = append(words, "--hosts", quoteForShell(j.Hosts))
	if j.stateDirIsGiven {
		words = append(words, "--state-dir", quoteForShell(j.stateDir))
	}
	return words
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

// Config returns the config that the job stands for, and completes the job's sources.
func (j *Job) Config() (*Config, error) {
	if _, err := j.readSaved(); errors.Is(err, errOtherJob) {
		return nil, err
	}
	c := newConfig(filepath.Join(j.stateDir, jobFile))
	c.Job = j
	c.StateDir = j.stateDir
	c.Retries = j.Retries
	c.MaxSize = Size(j.MaxSize)
	c.BlockAddress = j.BlockAddress
	for i, s := range j.Sources {
		source := Source{
			URL:       cmp.Or(s.URL, s.Name),
			Name:      s.Name,
			From:      s.From,
			Columns:   s.Columns,
			Sheet:     s.Sheet,
			Timeout:   s.Timeout,
			MaxTime:   s.MaxTime,
			FTPMode:   s.FTPMode,
			TokenFile: s.TokenFile,
			KeyFile:   s.KeyFile,
			CAFile:    s.CAFile,
			node:      new(yaml.Node),
			isDecoded: true,
		}
		if s.URL != "" {
			source.PasswordFile = s.PasswordFile
		} else {
			source.Key = s.Key
		}
		switch {
		case s.From == hosttab.BlockList:
			c.Block = append(c.Block, Overlay{Source: source})
		case s.From == hosttab.AllowList:
			c.Allow = append(c.Allow, Overlay{Source: source})
		case i == 0:
			c.Sources = []Source{source}
		default:
			c.Overlays = append(c.Overlays, Overlay{Source: source})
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
	}
	return c, nil
}
