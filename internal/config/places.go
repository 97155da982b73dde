package config

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// SystemFile returns the config file that is used if no other is found.
func SystemFile() string {
	if runtime.GOOS == "windows" {
		return filepath.Join(programData(), "hostsync", "config.yaml")
	}
	return "/etc/hostsync/config.yaml"
}

// SystemHostsFile returns the hosts file that this machine's resolver reads.
func SystemHostsFile() string {
	if runtime.GOOS == "windows" {
		return filepath.Join(cmp.Or(os.Getenv("SystemRoot"), `C:\Windows`), "System32", "drivers", "etc", "hosts")
	}
	return "/etc/hosts"
}

func programData() string { return cmp.Or(os.Getenv("ProgramData"), `C:\ProgramData`) }

// SystemStateFolder returns where hostsync keeps what belongs to the whole machine.
func SystemStateFolder() string {
	if runtime.GOOS == "windows" {
		return filepath.Join(programData(), "hostsync")
	}
	return "/var/lib/hostsync"
}

// systemJobsFolder returns where the administrator's jobs keep their state.
func systemJobsFolder() string { return filepath.Join(SystemStateFolder(), "jobs") }

// userJobsFolder returns where this user's jobs keep their state.
func userJobsFolder() (string, error) {
	if IsAdministrator() {
		return systemJobsFolder(), nil
	}
	base, err := userStateFolder(runtime.GOOS)
	if err != nil {
		return "", fmt.Errorf("%w, or give --state-dir", err)
	}
	return filepath.Join(base, "hostsync", "jobs"), nil
}

// userStateFolder returns a system's usual place for a user's state.
func userStateFolder(system string) (string, error) {
	variable, inHome := "XDG_STATE_HOME", filepath.Join(".local", "state")
	switch system {
	case "windows":
		variable = "LocalAppData"
		inHome = filepath.Join("AppData", "Local")
	case "darwin":
		inHome = filepath.Join("Library", "Application Support")
	}
	if dir := os.Getenv(variable); filepath.IsAbs(dir) {
		return dir, nil
	}
	home, err := homeFolder()
	return filepath.Join(home, inHome), err
}

// foldPath returns one spelling for the paths that a system takes to be the same.
func foldPath(path string) string {
	if runtime.GOOS == "windows" {
		return strings.ToLower(path)
	}
	return path
}
