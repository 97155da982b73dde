package metrics

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// ticksInASecond is the unit of the times in /proc, on every machine that Go runs on.
const ticksInASecond = 100

// addProcess adds the metrics of the process. It leaves out any that cannot be read.
func (p *page) addProcess() {
	// The fields are numbered as in proc(5). The second is the program's name, which may have blanks.
	const firstAfterName = 3
	stat := readProc("self/stat")
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	field := func(number int) float64 { return parseNumber(fields, number-firstAfterName) }
	bootTime := parseNumber(wordsAfter(readProc("stat"), "btime"), 0)

	cpuSeconds := (field(14) + field(15)) / ticksInASecond
	p.addIfKnown(p.counter, "process_cpu_seconds_total", "CPU time used, by the program and for it.", cpuSeconds)
	p.addIfKnown(p.gauge, "process_start_time_seconds", "When the process started.", bootTime+field(22)/ticksInASecond)
	p.addIfKnown(p.gauge, "process_virtual_memory_bytes", "The size of the address space.", field(23))
	p.addIfKnown(p.gauge, "process_resident_memory_bytes", "Memory that is resident.",
		field(24)*float64(os.Getpagesize()))
	p.addIfKnown(p.gauge, "process_virtual_memory_max_bytes", "The limit on the address space.",
		limitOf(unix.RLIMIT_AS))
	p.addIfKnown(p.gauge, "process_max_fds", "The limit on open files.", limitOf(unix.RLIMIT_NOFILE))
	p.addIfKnown(p.gauge, "process_open_fds", "Files that are open.", countOpenFiles())
	p.addIfKnown(p.counter, "process_network_receive_bytes_total",
		"Bytes received in the process's network namespace.", ipCounter("InOctets"))
	p.addIfKnown(p.counter, "process_network_transmit_bytes_total",
		"Bytes sent from the process's network namespace.", ipCounter("OutOctets"))
}

// addIfKnown adds a metric unless its value is NaN, which here stands for one that cannot be read.
func (p *page) addIfKnown(add func(name, help string, value float64), name, help string, value float64) {
	if !math.IsNaN(value) {
		add(name, help, value)
	}
}

// readProc returns the text of a file under /proc, or "" if it cannot be read.
func readProc(name string) string {
	text, _ := os.ReadFile("/proc/" + name)
	return string(text)
}

// wordsAfter returns the other words of all the lines that start with a word.
func wordsAfter(text, first string) []string {
	var found []string
	for line := range strings.Lines(text) {
		if rest, isWanted := strings.CutPrefix(line, first+" "); isWanted {
			found = append(found, strings.Fields(rest)...)
		}
	}
	return found
}

// parseNumber returns one of some words as a number, or NaN.
func parseNumber(words []string, index int) float64 {
	if index < 0 || index >= len(words) {
		return math.NaN()
	}
	number, err := strconv.ParseFloat(words[index], 64)
	if err != nil {
		return math.NaN()
	}
	return number
}

func limitOf(resource int) float64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil {
		return math.NaN()
	}
	return float64(limit.Cur)
}

func countOpenFiles() float64 {
	entries, err := os.ReadDir("/proc/self/fd")
	if err != nil {
		return math.NaN()
	}
	return float64(len(entries) - 1) // One was open only to read that folder.
}

// ipCounter returns a counter of the IpExt group, which has a line of names and then a line of values.
func ipCounter(name string) float64 {
	words := wordsAfter(readProc("self/net/netstat"), "IpExt:")
	names, values := words[:len(words)/2], words[len(words)/2:]
	return parseNumber(values, slices.Index(names, name))
}
