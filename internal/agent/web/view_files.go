package web

import (
	"net/http"
	"path"
	"regexp"
	"strings"

	"github.com/hostsync/hostsync/internal/input/signature"
)

// A filesView tells a visitor how to follow the hub.
type filesView struct {
	Command  string
	IsSigned bool
	Files    []fileRow
}

// A fileRow is one file. Its links are relative.
type fileRow struct{ Link, What, ID, SignatureLink string }

// newFilesView describes an edition's files. It works out each one's ID, once for the edition.
func newFilesView(e *edition, r *http.Request) *filesView {
	v := &filesView{IsSigned: e.publicKey != ""}
	v.Command = "hostsync sync " + outsideURL(r) + hostsRoute + " --hosts /etc/hosts"
	if v.IsSigned {
		v.Command += " --public-key " + e.publicKey
	}
	v.Command += " --report"

	words := map[string]string{
		hostsRoute: "a hosts file", rfc952Route: "RFC 952", jsonRoute: "JSON", mirrorRoute: e.mirrorIs,
	}
	for _, route := range tableRoutes {
		row := fileRow{Link: route[1:], What: words[route]}
		if row.What == "" {
			continue
		}
		if _, isSigned := e.files[route+signature.Suffix]; isSigned {
			row.SignatureLink = row.Link + signature.Suffix
		}
		row.ID = e.files[route].id()
		v.Files = append(v.Files, row)
	}
	return v
}

// plainURL matches a URL that can be pasted into a shell as it is.
var plainURL = regexp.MustCompile(`^https?://[\w.:\[\]-]+[\w./~-]*$`)

// outsideURL returns the hub's URL as the visitor knows it, which may be through a reverse proxy.
func outsideURL(r *http.Request) string {
	scheme := "http"
	if r.Header.Get("X-Forwarded-Proto") == "https" {
		scheme = "https"
	}
	prefix := strings.TrimSuffix(path.Join("/", r.Header.Get("X-Forwarded-Prefix")), "/")
	if url := scheme + "://" + r.Host + prefix; plainURL.MatchString(url) {
		return url
	}
	return scheme + "://HUB"
}
