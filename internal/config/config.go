// Package config reads the config file, and says in a user's words what is
// wrong with one.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/config/schedule"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// Config is the content of a config file. It has been checked, its defaults are filled in, and
// its paths are absolute.
type Config struct {
	Sources      []Source          `yaml:"sources"`
	Retries      int               `yaml:"retries"`
	MaxSize      Size              `yaml:"max_size"`
	Overlays     []Overlay         `yaml:"overlays"`
	Block        []Overlay         `yaml:"block"`
	Allow        []Overlay         `yaml:"allow"`
	BlockAddress []BlockAddress    `yaml:"block_address"`
	PublicKey    *signature.Keys   `yaml:"public_key"`
	Strict       bool              `yaml:"strict"`
	Guard        policy.Limits     `yaml:"guard"`
	Schedule     schedule.Schedule `yaml:"schedule"`
	Jitter       time.Duration     `yaml:"jitter"`
	Watch        bool              `yaml:"watch"`
	StaleAfter   time.Duration     `yaml:"stale_after"`
	StateDir     string            `yaml:"state_dir" is:"folder"`
	History      int               `yaml:"history"`
	Listen       Listen            `yaml:"listen"`
	Hub          Hub               `yaml:"hub"`
	Sinks        []Sink            `yaml:"sinks"`
	Notify       []Notifier        `yaml:"notify"`

	Path string // of the file
	Dir  string // the file's folder, where relative paths and commands start
	// Job is set if the config stands for a job, and is in no file.
	Job *Job
	// Warnings are about things that work, but perhaps not as the user meant.
	Warnings []string
}

// Listen has the agent's addresses. An empty one is off.
type Listen struct {
	Hostname Address `yaml:"hostname"`
	HTTP     Address `yaml:"http"`
	Web      Address `yaml:"web"`
	// Reader limits the RFC 952 text that is served to what an old program can load.
	Reader convert.Reader `yaml:"reader"`
}

// Hub has the keys for what listen.web serves.
type Hub struct {
	Title         string `yaml:"title"`
	SecretKeyFile string `yaml:"secret_key_file" is:"input"`

	// Key is nil until ReadKey has read it. Most commands have no need and no right to.
	Key *signature.SecretKey
}

// ReadKey reads the key that the hub signs with, if it has one.
func (h *Hub) ReadKey() (err error) {
	if h.SecretKeyFile != "" {
		h.Key, err = signature.ReadSecretKey(h.SecretKeyFile)
	}
	if err != nil {
		return fmt.Errorf("hub: secret_key_file: %w", err)
	}
	return nil
}

// IsServed reports whether the agent serves the table, which makes that an output too.
func (l Listen) IsServed() bool { return l.Web != "" || l.Hostname != "" }

// An Address is a place to listen.
type Address string

// UnmarshalText takes HOST:PORT, or a port alone, which means on loopback.
func (a *Address) UnmarshalText(text []byte) error {
	address := string(text)
	if _, err := strconv.Atoi(address); err == nil {
		address = "127.0.0.1:" + address
	}
	_, port, errSplit := net.SplitHostPort(address)
	if _, err := strconv.ParseUint(port, 10, 16); cmp.Or(errSplit, err) != nil {
		return fmt.Errorf("%q is not an address to listen on; write it like 127.0.0.1:10101", text)
	}
	*a = Address(address)
	return nil
}

// Load reads a config file. Its error has a line for each fault.
func Load(path string) (*Config, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(data, path)
}

func readFile(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf(`cannot read the config %s: %w; check the path, or make one with "hostsync init"`,
			path, errors.Unwrap(err))
	}
	return data, nil
}

// Parse reads the text of the config file at path.
func Parse(data []byte, path string) (*Config, error) {
	c, err := parse(data, path)
	if err != nil {
		return nil, inFile(path, err)
	}
	return c, nil
}

// DefaultRetries is how often a pass tries a source again, unless it is told otherwise.
const DefaultRetries = 2

func newConfig(path string) *Config {
	return &Config{
		Path:     path,
		Dir:      filepath.Dir(path),
		Retries:  DefaultRetries,
		MaxSize:  fetch.DefaultMaxSize,
		Guard:    policy.Default,
		Schedule: schedule.Hourly(),
		StateDir: "state",
		History:  30,
	}
}

// parse returns as much of a config as can be read, with all of its faults.
func parse(data []byte, path string) (*Config, error) {
	abs, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	root, err := parseYAML(data)
	if err != nil {
		return nil, err
	}
	c := newConfig(abs)
	err = decodeStruct(root, c)
	if err == nil { // Otherwise a key may only seem to be missing, because it is misspelt.
		err = c.checkRequired(root)
	}
	if warning := c.Schedule.Warning(); warning != "" {
		c.Warnings = append(c.Warnings,
			fmt.Sprintf("%s:%d: warning: schedule: %s", path, lineOf(root, "schedule"), warning))
	}
	err = errors.Join(err, c.prepare())
	writesFiles := func(s Sink) bool { return s.fields["path"] != nil || s.fields["dir"] != nil }
	if err == nil && c.Watch && len(c.LocalLists()) == 0 && !slices.ContainsFunc(c.Sinks, writesFiles) {
		const warning = "watch has no effect, because no list and no output is a local file"
		c.Warnings = append(c.Warnings, fmt.Sprintf("%s:%d: warning: %s", path, lineOf(root, "watch"), warning))
	}
	return c, err
}

func (c *Config) checkRequired(root *yaml.Node) error {
	var errs []error
	switch {
	case len(c.Sources) > 0:
	case len(c.Block) == 0 || len(c.Overlays) > 0:
		errs = append(errs,
			errors.New("sources is missing or empty; list where the table comes from, such as [hosts.txt]"))
	case c.PublicKey != nil:
		errs = append(errs, atLine(lineOf(root, "public_key"),
			errors.New("this public_key is for sources, and there are none; give each block list its own")))
	}
	if c.Hub != (Hub{}) && c.Listen.Web == "" {
		errs = append(errs, atLine(lineOf(root, "hub"),
			errors.New(`hub has no effect without a web server; add listen: {web: ":8080"}`)))
	}
	if len(c.Sinks) == 0 && !c.Listen.IsServed() {
		errs = append(errs, errors.New("sinks is missing or empty; "+
			"list where the table goes, such as [{type: hosts, path: out/hosts}]"))
	}
	if c.History < 1 {
		errs = append(errs,
			atLine(lineOf(root, "history"), errors.New("history counts the accepted table too; make it 1 or more")))
	}
	if c.StateDir == "" {
		errs = append(errs,
			atLine(lineOf(root, "state_dir"), errors.New("state_dir is empty; name a folder, or leave the key out")))
	}
	return errors.Join(errs...)
}

// prepare makes the paths absolute, and checks the parts against each other.
func (c *Config) prepare() error {
	c.StateDir = c.resolve(c.StateDir)
	c.Hub.SecretKeyFile = c.resolve(c.Hub.SecretKeyFile)
	c.prepareNotifiers()
	var errs []error
	for i := range c.Sources {
		errs = append(errs, c.Sources[i].setRole(merge.Hosts), c.Sources[i].prepare(c, c.PublicKey))
	}
	return errors.Join(append(errs, c.prepareOverlays(), c.prepareSinks())...)
}

func (c *Config) resolve(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(c.Dir, path)
}
