package fetch

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/retryafter"
)

// A validator is the header that asks a server whether a table has changed.
type validator struct {
	header, value string
	// resource stands for the URL that gave it, at the end of any redirects.
	resource string
}

// The headers that a validator can be.
const (
	ifNoneMatch     = "If-None-Match"
	ifModifiedSince = "If-Modified-Since"
)

// requestScope stands for the parts of a request that the source's name leaves
// out. A stamp holds only while those are the same.
func (a *attempt) requestScope() string { return shortHash(fmt.Sprint(a.url.RawQuery, a.Headers)) }

// resourceOf stands for the URL that a response came from.
func resourceOf(response *http.Response) string {
	return shortHash(originOf(response.Request.URL) + response.Request.URL.RequestURI())
}

func shortHash(text string) string { return fmt.Sprintf("%.4x", sha256.Sum256([]byte(text))) }

// stampFor returns the stamp of a download, or "" if nothing in the response could
// show a later change for certain.
func (a *attempt) stampFor(response *http.Response) string {
	etag := response.Header.Get("ETag")
	date := response.Header.Get("Last-Modified")
	modified, errDate := http.ParseTime(date)
	now := retryafter.ServerTime(response.Header)
	var condition string
	switch {
	case errDate == nil && !isOldEnough(modified, now): // Many servers make their ETag from this time, too.
		return ""
	case etag != "" && len(etag) < 200:
		condition = ifNoneMatch + " " + etag
	case errDate == nil && modified.Before(now): // No change would be later than a time in the future.
		condition = ifModifiedSince + " " + date
	default:
		return ""
	}
	if slices.ContainsFunc(a.secrets(), func(secret string) bool { return strings.Contains(condition, secret) }) {
		return "" // A stamp goes into the state, and this one would take a secret there.
	}
	return a.requestScope() + " " + resourceOf(response) + " " + condition
}

// validatorFromStamp returns the validator in the caller's stamp, or zero.
func (a *attempt) validatorFromStamp() validator {
	words := strings.SplitN(a.Stamp, " ", 4)
	if len(words) < 4 || words[0] != a.requestScope() || words[2] != ifNoneMatch && words[2] != ifModifiedSince {
		return validator{}
	}
	return validator{resource: words[1], header: words[2], value: words[3]}
}

// isReallyUnchanged reports whether a 304 really means that the table is the one that the
// validator came with. Caches mix up ETags, and a file that was replaced by an
// older one is not "modified since" either.
func (a *attempt) isReallyUnchanged(ctx context.Context, v validator, response *http.Response) bool {
	if resourceOf(response) != v.resource {
		return false
	}
	name := map[string]string{ifNoneMatch: "ETag", ifModifiedSince: "Last-Modified"}[v.header]
	current := response.Header.Get(name)
	if current == "" {
		head, err := a.request(ctx, http.MethodHead, validator{})
		if err != nil {
			return false
		}
		defer head.Body.Close()
		current = head.Header.Get(name)
	}
	return strings.TrimPrefix(current, "W/") == strings.TrimPrefix(v.value, "W/")
}
