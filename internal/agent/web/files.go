package web

import (
	"bytes"
	"net/http"
	"strconv"
	"strings"
	"time"
)

func (s *Server) serveFile(w http.ResponseWriter, r *http.Request, route string) {
	s.noteReport(r, route)
	current := s.edition.Load()
	if current == nil {
		http.Error(w, "This hub has no table yet. Try later.", http.StatusServiceUnavailable)
		return
	}
	f, exists := current.files[route]
	if !exists {
		http.Error(w, "This hub has no such signature. With hub.secret_key_file, it signs /hosts, /hosts.txt and "+
			"/hosts.json. With public_key, it passes on that of /mirror.txt.", http.StatusNotFound)
		return
	}

	if route == rfc952Route && len(f.plain().data) == 0 {
		http.Error(w, "This hub's reader can load no entry of its table.", http.StatusServiceUnavailable)
		return
	}

	header := w.Header()
	form := f.plain
	if acceptsGzip(r.Header) {
		form = f.gzipped
		header.Set("Content-Encoding", "gzip")
	}
	reply := form()
	header.Set("Vary", "Accept-Encoding")
	header.Set("Etag", reply.etag)
	header.Set("Content-Type", f.contentType)
	// ServeContent gives no length for an encoded body, and the length is how a
	// client knows that a download is whole.
	header.Set("Content-Length", strconv.Itoa(len(reply.data)))
	if wantsAllOf(r.Header, reply) {
		// ServeContent would do the same, but in small pieces and at half the speed.
		_, _ = w.Write(reply.data) // If this fails, the client has gone.
		return
	}
	http.ServeContent(refusalWriter{w}, r, "", time.Time{}, bytes.NewReader(reply.data))
}

// A refusalWriter keeps the headers that describe a file off an answer that has no body.
type refusalWriter struct{ http.ResponseWriter }

func (w refusalWriter) WriteHeader(code int) {
	if code == http.StatusPreconditionFailed {
		w.Header().Del("Content-Length")
		w.Header().Del("Content-Encoding")
	}
	w.ResponseWriter.WriteHeader(code)
}

// wantsAllOf reports whether a request plainly calls for the whole of a body.
func wantsAllOf(header http.Header, reply body) bool {
	known := header.Get("If-None-Match")
	mayHaveIt := known == "*" || strings.Contains(known, reply.etag)
	return !mayHaveIt && header.Get("Range") == "" && header.Get("If-Match") == ""
}

// acceptsGzip reports whether a request names gzip, and does not refuse it with q=0.
func acceptsGzip(header http.Header) bool {
	for _, line := range header.Values("Accept-Encoding") {
		for item := range strings.SplitSeq(strings.ToLower(line), ",") {
			coding, parameter, _ := strings.Cut(item, ";")
			if strings.TrimSpace(coding) != "gzip" {
				continue
			}
			number, hasWeight := strings.CutPrefix(strings.TrimSpace(parameter), "q=")
			weight, _ := strconv.ParseFloat(number, 64) // A weight that is no number counts as 0.
			return !hasWeight || weight > 0
		}
	}
	return false
}
