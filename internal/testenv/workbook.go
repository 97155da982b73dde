package testenv

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// Openpyxl returns the bytes of a workbook that some Python code has filled in. The code
// gets an empty workbook as book, and its first sheet as sheet.
func Openpyxl(t testing.TB, code string) string {
	t.Helper()
	const python = "/usr/bin/python3" // Debian's packages are for this one, whatever else is on the PATH.
	if exec.Command(python, "-c", "import openpyxl").Run() != nil {
		Skip(t, "needs python3-openpyxl")
	}
	path := filepath.Join(t.TempDir(), "book.xlsx")
	Run(t, python, "-c",
		"import sys, openpyxl\nbook = openpyxl.Workbook()\nsheet = book.active\n"+code+"\nbook.save(sys.argv[1])", path)
	return Read(t, path)
}

// LibreOffice opens a workbook in LibreOffice, and returns what that saves with a filter such as
// "xlsx".
func LibreOffice(t testing.TB, workbook, filter string) string {
	t.Helper()
	dir := t.TempDir()
	Run(t, "soffice", "--headless", "-env:UserInstallation=file://"+dir+"/profile", "--convert-to", filter,
		"--outdir", dir+"/out", Write(t, dir+"/book.xlsx", workbook))
	saved, err := filepath.Glob(dir + "/out/*")
	Check(t, err)
	if len(saved) != 1 {
		t.Fatalf("LibreOffice has saved %q", saved)
	}
	return Read(t, saved[0])
}
