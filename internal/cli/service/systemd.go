package service

import (
	"context"
	_ "embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	library "github.com/kardianos/service"

	runner "github.com/hostsync/hostsync/internal/support/command"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// The library does not know of a packaged unit, leaves % and $ in arguments as they are, takes a unit
// that is waiting to restart for one that runs, and hides what systemctl says. This file makes up for that.

// packagedUnit is a copy of the one in packaging/systemd.
//
//go:embed hostsync.service
var packagedUnit string

const (
	unit = name + ".service"
	// mark starts each file that is written here. The packages' scripts look for it too.
	mark = `# Written by "hostsync service install", which replaces it. For changes, use "systemctl edit hostsync".`
)

// systemd has its files under root.
type systemd struct{ root string }

func (s systemd) ownUnit() string { return filepath.Join(s.root, "etc/systemd/system", unit) }

// dropIn is the file that tells the packaged unit what to run.
func (s systemd) dropIn() string { return filepath.Join(s.ownUnit()+".d", "install.conf") }

func (s systemd) hasPackagedUnit() bool {
	return slices.ContainsFunc([]string{"usr/lib", "lib"}, func(dir string) bool {
		return exists(filepath.Join(s.root, dir, "systemd/system", unit))
	})
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

func (s systemd) planRemoval(ctx context.Context) (steps []Step, err error) {
	var files []string
	for _, path := range []string{s.ownUnit(), s.dropIn()} {
		text, _ := os.ReadFile(path)
		if exists(path) && !strings.HasPrefix(string(text), mark) {
			return nil, errNotOurs(path)
		}
		if exists(path) {
			files = append(files, path)
		}
	}
	isInUse := s.hasPackagedUnit() && (systemctl(ctx, "is-enabled", unit) == nil || s.isRunning(ctx))
	if isInUse || exists(s.ownUnit()) {
		steps = append(steps, systemctlStep("stop and disable the service", "disable", "--now", unit))
	}
	for _, path := range files {
		steps = append(steps, Step{"remove " + path, func(ctx context.Context) error {
			if err := os.Remove(path); err != nil {
				return err
			}
			_ = os.Remove(filepath.Dir(s.dropIn())) // It stays if the user has files in it.
			return systemctl(ctx, "daemon-reload")
		}})
	}
	return steps, nil
}

func (s systemd) planSetup(c command) ([]Step, error) {
	// The unit may have failed too often to be started.
	start := Step{"enable and start the service", func(ctx context.Context) error {
		_ = systemctl(ctx, "reset-failed", unit)
		return systemctl(ctx, "enable", "--now", unit)
	}}
	if s.hasPackagedUnit() {
		write := Step{"write " + s.dropIn() + ", for the packaged unit", func(ctx context.Context) error {
			if err := (safefile.Writer{}).WriteFile(s.dropIn(), []byte(dropInFor(c)), 0); err != nil {
				return err
			}
			return systemctl(ctx, "daemon-reload")
		}}
		return []Step{write, start}, nil
	}
	service, err := open(c, library.Config{Option: library.KeyValue{"SystemdScript": unitFor(c)}})
	if err != nil {
		return nil, err
	}
	return []Step{stepOf("write "+s.ownUnit(), service.Install), start}, nil
}

// unitFor returns the packaged unit with another command.
func unitFor(c command) string {
	return mark + "\n" + strings.NewReplacer(
		"# With no config, it runs the job of /etc/hosts.\n", "",
		"/usr/bin/hostsync run", c.forSystemd("run"),
		"/usr/bin/hostsync check", c.forSystemd("check"),
	).Replace(packagedUnit)
}

// dropInFor returns what gives the packaged unit another command. A key with no value empties its list.
func dropInFor(c command) string {
	text := mark + "\n[Service]\nExecStart=\nExecReload=\n"
	for line := range strings.Lines(unitFor(c)) {
		if strings.HasPrefix(line, "Exec") {
			text += line
		}
	}
	return text
}

// forSystemd writes the command as a unit must have it. A brace would be read by the library's templates.
func (c command) forSystemd(subcommand string) string {
	escapes := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "%", "%%", "$", "$$", "\n", `\n`, "{", `\x7b`)
	words := append([]string{c.program}, c.arguments(subcommand)...)
	for i, word := range words {
		words[i] = escapes.Replace(word)
		if words[i] != word || strings.ContainsAny(word, " \t';") {
			words[i] = `"` + words[i] + `"`
		}
	}
	return strings.Join(words, " ")
}

func (systemd) isRunning(ctx context.Context) bool { return systemctl(ctx, "is-active", unit) == nil }

func (systemd) logCommand() string { return "journalctl -u " + name }

func systemctl(ctx context.Context, args ...string) error {
	// Stopping a unit may take systemd 90 seconds.
	return runner.Runner{Timeout: 2 * time.Minute}.Run(ctx, append([]string{"systemctl"}, args...), nil)
}

func systemctlStep(words string, args ...string) Step {
	return Step{words, func(ctx context.Context) error { return systemctl(ctx, args...) }}
}
