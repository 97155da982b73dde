package report

import (
	"fmt"
	"time"
)

// Progress returns a function that shows a download's progress, or nil if Err
// is no terminal, and one that wipes it. A short download shows nothing.
func (p Printer) Progress() (show func(done, total int64), wipe func()) {
	if !isTerminal(p.Err) {
		return nil, func() {}
	}
	const clearLine = "\r\x1b[K"
	next, shown := time.Now().Add(500*time.Millisecond), false
	show = func(done, total int64) {
		if time.Now().Before(next) {
			return
		}
		next = time.Now().Add(100 * time.Millisecond)
		shown = true
		if total > 0 {
			fmt.Fprintf(p.Err, "%sfetching: %d of %d KiB (%d%%)", clearLine, done>>10, total>>10, 100*done/total)
		} else {
			fmt.Fprintf(p.Err, "%sfetching: %d KiB", clearLine, done>>10)
		}
	}
	return show, func() {
		if shown {
			fmt.Fprint(p.Err, clearLine)
		}
	}
}
