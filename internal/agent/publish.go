package agent

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/agent/web"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// published says what the agent's servers were last given.
type published struct {
	sync.Mutex                       // This keeps an older table from replacing a newer one.
	config                           *config.Config
	files                            []fs.FileInfo // that the tables were made from
	currentVersion, installedVersion string
	signed                           string // stands for the files and the key that signedAt is of
	signedAt                         time.Time
	loggedVersion                    string // of the table whose losses to the reader are in the log
}

// followState keeps the servers' tables up to date until ctx ends. The agent's own
// passes do that too, but "sync --accept" and "rollback" run in other processes.
func (a *Agent) followState(ctx context.Context) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		// A pass publishes when it ends. Doing so beside it would have one more table in memory.
		if !a.isInPass.Load() {
			a.runAndLogPanic(a.publish)
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// publish gives the servers the present table, unless they have it. After an error
// the old table stays in service, and it is left to the passes to report that.
func (a *Agent) publish() {
	a.published.Lock()
	defer a.published.Unlock()
	cfg, last := a.config.Load(), &a.published
	files := statTableFiles(cfg)
	if cfg == last.config && slices.EqualFunc(files, last.files, isSameOrBothMissing) {
		return
	}
	if cfg != last.config {
		// The servers, the reader or the public key may have changed.
		last.currentVersion, last.installedVersion, last.loggedVersion = "", "", ""
	}
	last.config, last.files = cfg, files

	reader := cfg.Listen.Reader

	// Without watch, the hostname server shows an edit to an overlay before any pass has
	// run. With watch, a pass follows as soon as the edit is finished, so it waits for that.
	hostnameIsLive := cfg.Listen.Hostname != "" && !cfg.Watch
	if hostnameIsLive {
		current, _ := history.Current(cfg, last.currentVersion)
		if current.Table != nil {
			last.currentVersion = current.Version
			if loadable := a.selectForReader(current, reader); loadable != nil {
				a.hostnameServer.SetTable(loadable, current.Version, reader)
			}
		}
	}
	hostnameWaits := cfg.Listen.Hostname != "" && cfg.Watch
	if !hostnameWaits && cfg.Listen.Web == "" {
		return
	}
	installed, _ := history.Installed(cfg, last.installedVersion)
	if installed.Table == nil {
		return
	}
	last.installedVersion = installed.Version
	loadable := a.selectForReader(installed, reader)
	if hostnameWaits && loadable != nil {
		a.hostnameServer.SetTable(loadable, installed.Version, reader)
	}
	if cfg.Listen.Web != "" {
		a.publishOnWeb(cfg, installed)
	}
}

// publishOnWeb gives the web server a table. Each is signed afresh, so that one which a rollback has
// brought back is no replay to the followers.
func (a *Agent) publishOnWeb(cfg *config.Config, installed history.Snapshot) {
	p := web.Publication{
		Table: installed.Table, Raw: installed.Raw, Signature: installed.Signature,
		Reader: cfg.Listen.Reader, Title: cfg.Hub.Title, Key: cfg.Hub.Key,
	}
	if installed.Format.IsSheet() {
		p.Sheet = installed.Layers[0].Table
	}
	if p.Key != nil {
		p.SignedAt = a.signingTime(cfg, fmt.Sprint(installed.Version, p.Reader, p.Key.Public()))
	}
	a.webServer.Publish(p)
}

// signingTime returns a new time, unless the files and the key are those that were last signed.
func (a *Agent) signingTime(cfg *config.Config, signed string) time.Time {
	last := &a.published
	if signed == last.signed {
		return last.signedAt
	}
	at, err := state.Store{Dir: cfg.StateDir}.NextSigningTime(a.Clock.Now(), last.signedAt)
	if err != nil {
		a.Log.Warn("the time of the signatures is not saved", "error", err)
	}
	last.signed, last.signedAt = signed, at
	return at
}

// selectForReader returns what a reader can load of a table, or nil if it can load nothing. It
// logs what is left out, once for each table.
func (a *Agent) selectForReader(table history.Snapshot, reader convert.Reader) *hosttab.Table {
	loadable, leftOut, err := reader.Select(table.Table)
	if table.Version == a.published.loggedVersion {
		return loadable
	}
	a.published.loggedVersion = table.Version
	log := a.Log.With("reader", string(reader))
	logDiagnostics(log, leftOut)
	if err != nil {
		logError(log, "table not served as RFC 952", err)
	}
	return loadable
}

// statTableFiles describes the state file and the local overlays. It gives nil for
// one that is missing. While none of them changes, neither does the table.
func statTableFiles(cfg *config.Config) []fs.FileInfo {
	paths := []string{state.Store{Dir: cfg.StateDir}.StateFile()}
	for _, list := range cfg.Lists() {
		if list.IsOwn {
			paths = append(paths, config.LocalPath(list.Sources[0].Source))
		}
	}
	files := make([]fs.FileInfo, len(paths))
	for i, path := range paths {
		files[i], _ = os.Stat(path)
	}
	return files
}

func isSameOrBothMissing(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return safefile.IsSameVersion(a, b)
}
