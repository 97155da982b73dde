//go:build linux

// Command webbench has wrk ask a hub and nginx for the same file on loopback, in
// turns, and prints the median rates. It then measures a hub with a long history while visitors
// search it. It needs wrk and nginx, and takes about four minutes.
//
//	go run ./tools/webbench [-rounds 5] [-seconds 2] [-only-search]
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	rounds     = flag.Int("rounds", 5, "how many `times` to measure each server")
	seconds    = flag.Int("seconds", 2, "the `length` of each measurement")
	onlySearch = flag.Bool("only-search", false, "leave out the downloads")
)

// A row is one kind of request for a file of one size.
type row struct {
	hosts         int
	isConditional bool
}

var rows = []row{{10_000, true}, {1_000, false}, {10_000, false}, {1_000_000, false}}

func main() {
	log.SetFlags(0)
	flag.Parse()
	dir, err := os.MkdirTemp("", "hostsync-webbench")
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(measureAll(dir), os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}

func measureAll(dir string) error {
	build := exec.Command("go", "build", "-o", filepath.Join(dir, "hostsync"),
		"github.com/hostsync/hostsync/cmd/hostsync")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	build.Stderr = os.Stderr
	// nginx gives up root before it reads the file.
	if err := errors.Join(build.Run(), os.Chmod(dir, 0o755)); err != nil {
		return err
	}
	if !*onlySearch {
		if err := measureDownloads(dir); err != nil {
			return err
		}
	}
	return measureSearches(dir)
}

func measureDownloads(dir string) error {
	fmt.Println("| Request | hostsync, a second | nginx, " +
		"a second | Ratio | Memory after the first and the last round |")
	fmt.Println("|---|---|---|---|---|")
	for _, r := range rows {
		if err := measure(dir, r); err != nil {
			return err
		}
	}
	return nil
}

func measure(dir string, r row) error {
	var text strings.Builder
	for i := range r.hosts {
		fmt.Fprintf(&text, "0.0.0.0\tad%010x.t%02d.example.com\n", i*7919, i%100)
	}
	if err := os.WriteFile(filepath.Join(dir, "hosts"), []byte(text.String()), 0o644); err != nil {
		return err
	}
	hub, err := startHub(dir, text.String())
	if err != nil {
		return err
	}
	defer hub.stop()
	nginx, err := startNginx(dir, text.String())
	if err != nil {
		return err
	}
	defer nginx.stop()

	var hubRates, nginxRates []float64
	var memory []int
	for range *rounds {
		hubRate, errHub := rate(hub, r)
		resident, errMemory := hub.memoryMiB("VmRSS")
		nginxRate, errNginx := rate(nginx, r)
		if err := errors.Join(errHub, errMemory, errNginx); err != nil {
			return err
		}
		hubRates = append(hubRates, hubRate)
		nginxRates = append(nginxRates, nginxRate)
		memory = append(memory, resident)
	}

	request := fmt.Sprintf("Download of %d kB", text.Len()/1000)
	if r.isConditional {
		request = "304"
	}
	ours, theirs := median(hubRates), median(nginxRates)
	fmt.Printf("| %s | %.0f | %.0f | %.2f | %d MiB, %d MiB |\n",
		request, ours, theirs, ours/theirs, memory[0], memory[len(memory)-1])
	return nil
}

// rate returns how many requests a second a server answers on 32 connections.
func rate(s *server, r row) (float64, error) {
	args := []string{"--threads", "1", "--connections", "32", "--timeout", "30s", "--duration", strconv.Itoa(*seconds)}
	if r.isConditional {
		args = append(args, "--header", "If-None-Match: "+s.etag)
	}
	out, err := exec.Command("wrk", append(args, s.url)...).CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("wrk: %w: %s", err, out)
	}
	match := regexp.MustCompile(`Requests/sec:\s*(\S+)`).FindSubmatch(out)
	if match == nil || regexp.MustCompile(`Socket errors|Non-2xx`).Match(out) {
		return 0, fmt.Errorf("not every request was answered:\n%s", out)
	}
	return strconv.ParseFloat(string(match[1]), 64)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
