package report

import (
	"io"
	"log/slog"
)

// TextLog returns a log for people. It leaves out each key that has no value, such as the
// version of a table that states none.
func TextLog(w io.Writer, level slog.Leveler) *slog.Logger {
	leaveOutEmpty := func(_ []string, attr slog.Attr) slog.Attr {
		if attr.Value.Kind() == slog.KindString && attr.Value.String() == "" {
			return slog.Attr{}
		}
		return attr
	}
	return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{Level: level, ReplaceAttr: leaveOutEmpty}))
}
