package service

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/windows/registry"
)

func programFiles() string { return cmp.Or(os.Getenv("ProgramFiles"), `C:\Program Files`) + `\` }

// programFolders returns the folders in which programs are installed for the whole system.
func programFolders() []string { return []string{programFiles()} }

// copyPlaces returns where a copy of the program may go.
func copyPlaces() []string {
	return []string{filepath.Join(programFiles(), `hostsync\service\hostsync.exe`)}
}

// WeakPoint returns a file's path, unless it is where only administrators can change files, and
// otherwise "". It goes by Windows's own rules for Program Files, and does not read the file's.
func WeakPoint(path string) string {
	if strings.HasPrefix(strings.ToLower(path), strings.ToLower(programFiles())) {
		return ""
	}
	return path
}

func windowsServiceIsOurs() bool {
	key, err := registry.OpenKey(registry.LOCAL_MACHINE, `SYSTEM\CurrentControlSet\Services\`+name,
		registry.QUERY_VALUE)
	if err != nil {
		return false
	}
	defer key.Close()
	text, _, _ := key.GetStringValue("Description")
	return text == description
}
