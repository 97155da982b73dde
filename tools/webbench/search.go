//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	names    = 300_000
	tables   = 25
	visitors = 12
)

func nameOf(number int) string {
	return fmt.Sprintf("ad%010x.t%02d.example.com", number*7919, number%100)
}

// blockList returns a version of the list. Each replaces a fifth of the names of the one before.
func blockList(version int) string {
	var text strings.Builder
	for i := range names {
		text.WriteString("0.0.0.0\t" + nameOf(version*names/5+i) + "\n")
	}
	return text.String()
}

// A busyHub is an agent with a long history.
type busyHub struct {
	*server
	dir     string
	version int
}

// measureSearches times how long a new table takes to be published, with no visitors and with many.
func measureSearches(dir string) error {
	hub, err := startBusyHub(dir)
	if err != nil {
		return err
	}
	defer hub.stop()

	fmt.Println("\n| Visitors search for | An edit | ÷ with none | A search | Peak memory so far |")
	fmt.Println("|---|---|---|---|---|")
	var usual float64
	for _, query := range []string{"", nameOf(names), "0.0.0.0"} {
		pass, search, err := hub.measure(query)
		peak, errPeak := hub.memoryMiB("VmHWM")
		if err := errors.Join(err, errPeak); err != nil {
			return err
		}
		if query == "" {
			usual = pass
		}
		fmt.Printf("| %s | %.2f s | %.2f | %.2f s | %d MiB |\n", query, pass, pass/usual, search, peak)
	}
	return nil
}

func startBusyHub(dir string) (*busyHub, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	hub, config := &busyHub{dir: dir}, filepath.Join(dir, "hostsync.yaml")
	text := fmt.Sprintf("sources: list\nhistory: %d\nschedule: '@yearly'\nwatch: true\nlisten: {web: '%s'}\n"+
		"sinks: {type: hosts, path: out}\n", tables, address)
	if err := os.WriteFile(config, []byte(text), 0o644); err != nil {
		return nil, err
	}
	program := filepath.Join(dir, "hostsync")
	for range tables {
		if err := errors.Join(hub.writeNextList(), exec.Command(program, "sync", "-c", config).Run()); err != nil {
			return nil, err
		}
	}
	hub.server, err = start(exec.Command(program, "run", "-c", config), address, blockList(hub.version))
	return hub, err
}

func (h *busyHub) writeNextList() error {
	h.version++
	return os.WriteFile(filepath.Join(h.dir, "list"), []byte(blockList(h.version)), 0o644)
}

// measure returns the median seconds of a pass and of a search, while the visitors keep searching. With no
// query there are none.
func (h *busyHub) measure(query string) (pass, search float64, err error) {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	var visiting sync.WaitGroup
	searches, errs := make([][]float64, visitors), make([]error, visitors)
	for i := 0; query != "" && i < visitors; i++ {
		visiting.Go(func() { searches[i], errs[i] = h.keepSearching(ctx, query) })
	}
	passes := make([]float64, *rounds)
	for i := 0; i < *rounds && err == nil; i++ {
		time.Sleep(time.Second)
		passes[i], err = h.timePass()
	}
	stop()
	visiting.Wait()
	if query != "" && errors.Join(errs...) == nil {
		search = median(slices.Concat(searches...))
	}
	return median(passes), search, errors.Join(append(errs, err)...)
}

// keepSearching returns the seconds that each search took. It does at least one.
func (h *busyHub) keepSearching(ctx context.Context, query string) (seconds []float64, err error) {
	for len(seconds) == 0 || ctx.Err() == nil {
		start := time.Now()
		response, err := http.Get(strings.TrimSuffix(h.url, "hosts") + "?q=" + query)
		if err != nil {
			return nil, err
		}
		page, err := io.ReadAll(response.Body)
		if err := errors.Join(err, response.Body.Close()); err != nil {
			return nil, err
		}
		if !strings.Contains(string(page), `id="matches"`) || strings.Contains(string(page), `id="waiting"`) {
			return nil, errors.New("a search has not given a whole page")
		}
		seconds = append(seconds, time.Since(start).Seconds())
	}
	return seconds, nil
}

// timePass returns the seconds from an edit until a follower has the new table.
func (h *busyHub) timePass() (float64, error) {
	if err := h.writeNextList(); err != nil {
		return 0, err
	}
	start := time.Now()
	for time.Since(start) < 2*time.Minute {
		status, _, err := h.get()
		if err != nil || status == http.StatusOK {
			return time.Since(start).Seconds(), err
		}
		time.Sleep(10 * time.Millisecond)
	}
	return 0, errors.New("the new table has not been published")
}
