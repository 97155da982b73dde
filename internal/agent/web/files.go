package web

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

// The routes of the files.
const (
	hostsRoute     = "/hosts"
	rfc952Route    = "/hosts.txt"
	jsonRoute      = "/hosts.json"
	mirrorRoute    = "/mirror.txt"
	signatureRoute = "/mirror.txt.minisig"
)

var fileRoutes = []string{hostsRoute, rfc952Route, jsonRoute, mirrorRoute, signatureRoute}

// An edition is one table with its files. Nothing in it ever changes, so a download
// cannot get parts of two tables.
type edition struct {
	listing func() listing
	// hasMainTable says that the mirror has the bytes of one, as they were fetched.
	hasMainTable bool
	files        map[string]file // by route
}

// A file is what one route serves. Each of its two forms is made when it is first
// asked for, and is then shared by all clients.
type file struct {
	contentType    string
	plain, gzipped func() body
}

// A body is the bytes of a reply, with their ETag.
type body struct {
	data []byte
	etag string
}

func newEdition(table *hosttab.Table, raw, signature []byte, reader convert.Reader) *edition {
	// The sinks report what a format leaves out, and writing to memory cannot fail.
	writeHosts := func(w io.Writer) { _, _ = convert.Hosts(w, table, convert.HostsOptions{}) }
	writeRFC952 := func(w io.Writer) {
		_, _ = convert.Table(w, table, convert.TableOptions{Header: true, Reader: reader})
	}
	writeJSON := func(w io.Writer) { _ = convert.JSON(w, table) }

	hasMainTable := raw != nil
	if !hasMainTable { // There are only block lists, and no one of them is the table.
		raw = capture(writeHosts)
	}

	const text = "text/plain; charset=utf-8"
	files := map[string]file{
		hostsRoute:  newFile(text, func() []byte { return capture(writeHosts) }),
		rfc952Route: newFile(text, func() []byte { return capture(writeRFC952) }),
		jsonRoute:   newFile("application/json", func() []byte { return capture(writeJSON) }),
		mirrorRoute: newFile(typeOfFetchedBytes(raw), func() []byte { return raw }),
	}
	if signature != nil {
		files[signatureRoute] = newFile(text, func() []byte { return signature })
	}
	list := sync.OnceValue(func() listing { return newListing(table) })
	return &edition{listing: list, hasMainTable: hasMainTable, files: files}
}

// typeOfFetchedBytes never returns a type that a browser would run or lay out.
func typeOfFetchedBytes(raw []byte) string {
	if strings.HasPrefix(http.DetectContentType(raw), "text/") {
		return "text/plain" // Its character set is not known.
	}
	return "application/octet-stream"
}

func newFile(contentType string, content func() []byte) file {
	plain := sync.OnceValue(func() body { return newBody(content()) })
	gzipped := sync.OnceValue(func() body {
		return newBody(capture(func(w io.Writer) {
			compressor := gzip.NewWriter(w)
			_, _ = compressor.Write(plain().data) // Writing to memory cannot fail.
			_ = compressor.Close()
		}))
	})
	return file{contentType: contentType, plain: plain, gzipped: gzipped}
}

// newBody takes the ETag from the bytes alone. It then stays the same across
// restarts, and across hubs that have the same table.
func newBody(data []byte) body {
	sum := sha256.Sum256(data)
	return body{data: data, etag: fmt.Sprintf(`"%x"`, sum[:16])}
}

// capture returns what write writes, in a slice with no spare room.
func capture(write func(io.Writer)) []byte {
	var buffer bytes.Buffer
	write(&buffer)
	return bytes.Clone(buffer.Bytes())
}

func (s *Server) serveFile(w http.ResponseWriter, r *http.Request, route string) {
	current := s.edition.Load()
	if current == nil {
		http.Error(w, "This hub has no table yet. Try later.", http.StatusServiceUnavailable)
		return
	}
	f, exists := current.files[route]
	if !exists {
		http.Error(w, "This hub has no signature for its table. It passes one on only if its config has a public_key.",
			http.StatusNotFound)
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
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(reply.data))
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
