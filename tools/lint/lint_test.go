// Package lint checks this project's own rule of style, which no linter has.
package lint

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// assignmentsInHeaders finds each if or switch whose header changes a variable that already
// exists, because a reader looks there only for a condition. A header may declare one with :=.
func assignmentsInHeaders(t *testing.T, source string) (lines []int) {
	t.Helper()
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, "", source, parser.SkipObjectResolution)
	testenv.Check(t, err)
	for node := range ast.Preorder(file) {
		var first ast.Stmt
		switch statement := node.(type) {
		case *ast.IfStmt:
			first = statement.Init
		case *ast.SwitchStmt:
			first = statement.Init
		}
		assignment, isAssignment := first.(*ast.AssignStmt)
		if first != nil && (!isAssignment || assignment.Tok != token.DEFINE) {
			lines = append(lines, positions.Position(first.Pos()).Line)
		}
	}
	return lines
}

func TestAnAssignmentInAHeaderIsFound(t *testing.T) {
	const source = "package p\nfunc f() {\nif a := 1; b {\n} else if a = 1; b {}\nswitch a++; {}\n}"
	testenv.Equal(t, fmt.Sprint(assignmentsInHeaders(t, source)), "[4 5]")
}

func TestNoHeaderHasAnAssignment(t *testing.T) {
	testenv.Check(t, filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".go" {
			for _, line := range assignmentsInHeaders(t, testenv.Read(t, path)) {
				t.Errorf("%s:%d: put this statement on a line of its own, before the condition", path, line)
			}
		}
		return err
	}))
}
