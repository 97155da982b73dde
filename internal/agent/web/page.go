package web

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/notify/fleet"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	pageStyle string
)

// longestWait is how long a request waits for stored tables to be compared. After that
// the page shows what it has, and reloads itself.
const longestWait = time.Second

// A pageHandler serves the page.
type pageHandler struct {
	server   *Server
	template *template.Template
	policy   string // the Content-Security-Policy
	turns    turns
}

func newPageHandler(s *Server) *pageHandler {
	functions := template.FuncMap{
		"style": func() template.CSS { return template.CSS(pageStyle) },
		"count": count,
		"time":  formatTime,
		"join":  strings.Join,
	}
	styleSum := sha256.Sum256([]byte(pageStyle))
	return &pageHandler{
		server:   s,
		template: template.Must(template.New("page").Funcs(functions).Parse(pageText)),
		policy: "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(styleSum[:]) + "'; " +
			"img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
		turns: newTurns(),
	}
}

func (h *pageHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	request := r.URL.Query()
	v := h.server.newView(request)
	v.takeTurn = func(work func()) { h.turns.take(r.Context(), work) }
	if v.Query != "" && v.table != nil {
		v.addMatches()
	}

	ctx, cancel := context.WithTimeout(r.Context(), longestWait)
	defer cancel()
	switch {
	case v.Query != "":
		v.addPast(ctx)
	case request.Has("change"):
		v.addChange(ctx, request.Get("change"))
	case request.Has("held"):
		v.addLostNames(ctx, request.Get("held"))
	case request.Has("machines"):
		v.addFleet(fleet.State(request.Get("machines")))
	default:
		v.addOverview(ctx, r)
	}

	var text bytes.Buffer
	if err := h.template.Execute(&text, v); err != nil {
		h.server.logError(err)
		http.Error(w, "The page cannot be made. The hub's log says why.", http.StatusInternalServerError)
		return
	}
	header := w.Header()
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Security-Policy", h.policy)
	header.Set("Referrer-Policy", "no-referrer")
	if v.IsNotFound {
		w.WriteHeader(http.StatusNotFound)
	}
	_, _ = text.WriteTo(w) // If this fails, the client has gone.
}

// count returns words like "1 entry" or "2000 entries".
func count(n int, singular, plural string) string {
	if n == 1 {
		return "1 " + singular
	}
	return strconv.Itoa(n) + " " + plural
}

func formatTime(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return t.UTC().Format("2006-01-02 15:04")
}
