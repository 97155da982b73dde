package web

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/state"
)

// The routes of the files.
const (
	hostsRoute  = "/hosts"
	rfc952Route = "/hosts.txt"
	jsonRoute   = "/hosts.json"
	mirrorRoute = "/mirror.txt"
)

// tableRoutes has the routes of the table. Each may have a signature beside it.
var tableRoutes = []string{hostsRoute, rfc952Route, jsonRoute, mirrorRoute}

// An edition is one table with its files. Nothing in it ever changes, so a download
// cannot get parts of two tables.
type edition struct {
	listing func() listing
	title   string
	// publicKey is that of the signatures that the server makes, or is empty.
	publicKey string
	// mirrorIs says in words what the mirror has. It is empty if that is only the hosts file again.
	mirrorIs string
	files    map[string]file // by route
}

// A file is what one route serves. Each of its two forms is made when it is first
// asked for, and is then shared by all clients.
type file struct {
	contentType    string
	plain, gzipped func() body
	// id is the table's ID on a machine that follows the file.
	id func() string
}

// A body is the bytes of a reply, with their ETag.
type body struct {
	data []byte
	etag string
}

const plainText = "text/plain; charset=utf-8"

func newEdition(p Publication) *edition {
	// The sinks report what a format leaves out, and writing to memory cannot fail.
	writeHosts := func(w io.Writer) { _, _ = convert.Hosts(w, p.Table, convert.HostsOptions{}) }
	writeRFC952 := func(w io.Writer) {
		_, _ = convert.Table(w, p.Table, convert.TableOptions{Header: true, Reader: p.Reader})
	}
	writeJSON := func(w io.Writer) { _ = convert.JSON(w, p.Table) }

	e := &edition{
		listing: sync.OnceValue(func() listing { return newListing(p.Table) }),
		title:   cmp.Or(p.Title, defaultTitle),
		files: map[string]file{
			hostsRoute:  newFile(plainText, writeHosts),
			rfc952Route: newFile(plainText, writeRFC952),
			jsonRoute:   newFile("application/json", writeJSON),
		},
	}
	if p.Key != nil {
		e.sign(p.Key, p.SignedAt)
	}
	e.addMirror(p)
	return e
}

// sign puts a signature beside each file that the server makes.
func (e *edition) sign(key *signature.SecretKey, at time.Time) {
	e.publicKey = key.Public()
	for _, route := range []string{hostsRoute, rfc952Route, jsonRoute} {
		signed := e.files[route]
		sign := func() []byte { return key.Sign(signed.plain().data, path.Base(route), at) }
		e.files[route+signature.Suffix] = fileOfBytes(plainText, sign)
	}
}

func (e *edition) addMirror(p Publication) {
	switch {
	case p.Raw == nil: // There are only block lists, and no one of them is the table.
		e.files[mirrorRoute] = e.files[hostsRoute]
	case p.Sheet != nil && p.Signature == nil:
		e.files[mirrorRoute] = newFile(plainText, func(w io.Writer) { writeSheet(w, p.Sheet) })
		e.mirrorIs = "the sheet's names and addresses"
	default:
		e.files[mirrorRoute] = fileOfBytes(typeOfFetchedBytes(p.Raw), func() []byte { return p.Raw })
		e.mirrorIs = "the table as it was fetched"
	}
	if p.Signature != nil {
		e.files[mirrorRoute+signature.Suffix] = fileOfBytes(plainText, func() []byte { return p.Signature })
	}
}

// writeSheet writes a sheet that gives the same table as one that was read, and has nothing else.
func writeSheet(w io.Writer, t *hosttab.Table) {
	out := csv.NewWriter(w)
	defer out.Flush()
	_ = out.Write([]string{"Hostname", "IP", "Aliases"}) // Writing to memory cannot fail.
	for i := range t.Entries {
		e := &t.Entries[i]
		for _, addr := range e.Addrs {
			_ = out.Write([]string{e.Name(), addr.String(), strings.Join(e.Names[1:], ",")})
		}
	}
}

// typeOfFetchedBytes never returns a type that a browser would run or lay out.
func typeOfFetchedBytes(raw []byte) string {
	if strings.HasPrefix(http.DetectContentType(raw), "text/") {
		return "text/plain" // Its character set is not known.
	}
	return "application/octet-stream"
}

// newFile returns a file whose ID can be had without its bytes being kept.
func newFile(contentType string, write func(io.Writer)) file {
	f := fileOfBytes(contentType, func() []byte { return capture(write) })
	f.id = sync.OnceValue(func() string { return state.IDOfWritten(write) })
	return f
}

func fileOfBytes(contentType string, content func() []byte) file {
	plain := sync.OnceValue(func() body { return newBody(content()) })
	gzipped := sync.OnceValue(func() body {
		return newBody(capture(func(w io.Writer) {
			compressor := gzip.NewWriter(w)
			_, _ = compressor.Write(plain().data) // Writing to memory cannot fail.
			_ = compressor.Close()
		}))
	})
	id := sync.OnceValue(func() string { return state.ID(plain().data) })
	return file{contentType: contentType, plain: plain, gzipped: gzipped, id: id}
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
