package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// processPrng is the one function of bcryptprimitives.dll that Go needs, and that Wine 8 lacks.
const processPrng = `#include <windows.h>

BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
	return SystemFunction036(buffer, (ULONG)length);
}
`

// A Wine is a Windows of one test's own, which can see nothing but its drive C.
type Wine struct {
	// DriveC is the folder that programs see as C:\.
	DriveC string
	env    []string
}

// NewWine sets up a Wine prefix in a temporary folder.
func NewWine(t *testing.T) *Wine {
	t.Helper()
	Program(t, "wine")
	compiler := Program(t, "x86_64-w64-mingw32-gcc")
	prefix := filepath.Join(t.TempDir(), "prefix")
	w := &Wine{
		DriveC: filepath.Join(prefix, "drive_c"),
		env: append(os.Environ(), "WINEPREFIX="+prefix, "WINEDEBUG=-all",
			"WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe=", "DISPLAY="),
	}
	// The server ends by itself, a moment after its last program.
	t.Cleanup(func() { w.run(t, "wineserver", "--wait") })
	w.run(t, "wine", "wineboot", "--init")
	w.run(t, "wineserver", "--wait")
	Check(t, os.Remove(filepath.Join(prefix, "dosdevices", "z:")))

	source := Write(t, filepath.Join(t.TempDir(), "prng.c"), processPrng)
	Run(t, compiler, "-shared", "-o", filepath.Join(w.DriveC, "windows", "system32", "bcryptprimitives.dll"),
		source, "-ladvapi32")
	return w
}

func (w *Wine) run(t *testing.T, name string, args ...string) {
	t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Env = w.env
	Check(t, cmd.Run())
}

// Command returns a command that runs a Windows program in C:\.
func (w *Wine) Command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command("wine", append([]string{program}, args...)...)
	cmd.Env, cmd.Dir = w.env, w.DriveC
	return cmd
}
