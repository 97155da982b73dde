//go:build linux

package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

// printIdleAgent has an agent take a changed block list, and then watches it do nothing.
func (b bench) printIdleAgent() error {
	if !isWanted("the idle agent") {
		return nil
	}
	err := errors.Join(
		b.startAfresh(oneBlock+"schedule: '@yearly'\n"),
		b.syncInTurn(job{synced: []shape{blockList}}, *large),
		b.useTable(job{}, changedBlockList, *large),
	)
	if err != nil {
		return err
	}
	agent := exec.Command(b.path("hostsync"), "run")
	agent.Dir = b.dir
	log, err := agent.StderrPipe()
	if err != nil {
		return err
	}
	if err := agent.Start(); err != nil {
		return err
	}
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if strings.Contains(lines.Text(), "sink updated") || strings.Contains(lines.Text(), "ERROR") {
			break
		}
	}

	time.Sleep(15 * time.Second)
	_, ticksBefore, errBefore := usageOf(agent.Process.Pid)
	time.Sleep(45 * time.Second)
	resident, ticks, errAfter := usageOf(agent.Process.Pid)
	if err := errors.Join(errBefore, errAfter, agent.Process.Signal(syscall.SIGTERM), agent.Wait()); err != nil {
		return err
	}
	const millisecondsInATick = 10
	fmt.Printf("A minute after its pass, "+
		"the idle agent has %d MiB resident. In the last 45 s it used %d ms of CPU.\n",
		resident>>20, millisecondsInATick*(ticks-ticksBefore))
	return nil
}

// usageOf returns the resident bytes of a process, and the clock ticks that it has used.
func usageOf(pid int) (resident, ticks int, err error) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return 0, 0, err
	}
	// These are the fields utime, stime and rss of proc(5).
	fields := strings.Fields(string(stat))
	var user, system, pages int
	_, err = fmt.Sscan(fields[13]+" "+fields[14]+" "+fields[23], &user, &system, &pages)
	return pages * os.Getpagesize(), user + system, err
}
