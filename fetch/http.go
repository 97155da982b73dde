package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/hostsync/hostsync/internal/input/unpack"
	"github.com/hostsync/hostsync/internal/support/version"
)

var httpScheme = &scheme{hasPaths: true, check: func(*url.URL) error { return nil }, get: getHTTP}

func getHTTP(ctx context.Context, a *attempt) (Result, error) {
	if a.cookies == nil {
		a.cookies, _ = cookiejar.New(nil) // This never fails.
	}
	last := a.validatorFromStamp()
	response, err := a.request(ctx, http.MethodGet, last)
	if err != nil {
		return Result{}, err
	}
	defer response.Body.Close()

	if mayBeStale(response) && !a.bypassesCaches {
		a.bypassesCaches = true
		return getHTTP(ctx, a)
	}
	if response.StatusCode == http.StatusNotModified && last != (validator{}) {
		if a.isReallyUnchanged(ctx, last, response) {
			return Result{Stamp: a.Stamp, Unchanged: true}, nil
		}
		a.Stamp = ""
		return getHTTP(ctx, a)
	}
	// 203 is the answer of a proxy that has changed some headers.
	if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusNonAuthoritativeInfo {
		return Result{}, a.statusError(response)
	}
	data, err := a.readAll(response.Body, response.ContentLength)
	if err != nil {
		return Result{}, errorAtStep("downloading", err)
	}
	data, err = a.decodeContent(data, response)
	if err != nil {
		return Result{}, err
	}
	return Result{Data: data, Stamp: a.stampFor(response)}, nil
}

// Head gives an HTTP server the headers of the options, in one HEAD request.
// It fails if the request gets no answer.
func (s Source) Head(ctx context.Context, opts Options) error {
	if s.scheme != httpScheme {
		return errors.New("the source is no web server")
	}
	a := &attempt{Options: s.withDefaults(opts), Source: s}
	a.cookies, _ = cookiejar.New(nil) // This never fails.
	ctx, cancel := context.WithTimeout(ctx, a.MaxTime)
	defer cancel()
	response, err := a.request(ctx, http.MethodHead, validator{})
	if err != nil {
		return sanitise(err, 1, a.secrets())
	}
	return response.Body.Close()
}

// mayBeStale reports whether a proxy's cache seems to have answered without the source's word,
// as it may while the source is down.
func mayBeStale(response *http.Response) bool {
	const slack = 5 // A copy that has just been confirmed may seem a few seconds old.
	age, _ := strconv.Atoi(response.Header.Get("Age"))
	saysItIsStale := strings.HasPrefix(response.Header.Get("Warning"), "11") // These are the codes 110 to 113.
	return response.Request.URL.Scheme == "http" && (age > slack || saysItIsStale)
}

// request sends one request, and follows its redirects. It is conditional unless
// the validator is zero.
func (a *attempt) request(ctx context.Context, method string, condition validator) (*http.Response, error) {
	address := a.url
	address.User = nil
	request, err := http.NewRequestWithContext(ctx, method, address.String(), nil)
	if err != nil {
		return nil, permanent(errors.New("the URL cannot be used in an HTTP request; " +
			"percent-encode its odd characters"))
	}
	a.setHeaders(request, condition)

	var lastURL atomic.Pointer[url.URL]
	lastURL.Store(request.URL)
	isOwnServer := func() bool { return originOf(lastURL.Load()) == originOf(&a.url) }
	client := &http.Client{
		Jar: a.cookies,
		Transport: &http.Transport{
			Proxy:                  a.chooseProxy,
			OnProxyConnectResponse: checkTunnel,
			DialContext: func(_ context.Context, _, address string) (net.Conn, error) {
				return a.dial(ctx, address)
			},
			TLSClientConfig:        a.tlsConfig(isOwnServer),
			DisableKeepAlives:      true,
			MaxResponseHeaderBytes: 64 << 10,
		},
		CheckRedirect: func(next *http.Request, earlier []*http.Request) error {
			a.setHeaders(next, condition)
			lastURL.Store(next.URL)
			return checkRedirect(next, earlier)
		},
	}
	response, err := client.Do(request)
	urlErr, hasFailed := errors.AsType[*url.Error](err)
	if !hasFailed {
		return response, err
	}
	err = a.requestError(urlErr.Err) // The rest of that error would show the query.
	if last := lastURL.Load(); last.Hostname() != a.url.Hostname() {
		err = &url.Error{Op: "after a redirect to", URL: last.Scheme + "://" + last.Host, Err: err}
	}
	return nil, err
}

// setHeaders gives a request its headers from nothing, so that a redirect carries
// over no Referer and no secret. Those go only to the source's own scheme, host and port.
func (a *attempt) setHeaders(request *http.Request, condition validator) {
	request.Header, request.Host = http.Header{}, ""
	request.Header.Set("User-Agent", "hostsync/"+version.Number)
	// A cache on the way must ask the source whether its copy is current (RFC 9111, section 5.2.1.1).
	request.Header.Set("Cache-Control", "max-age=0")
	if a.bypassesCaches {
		request.Header.Set("Cache-Control", "no-cache")
	}
	if originOf(request.URL) == originOf(&a.url) {
		a.setPrivateHeaders(request)
	}
	request.Header.Set("Accept-Encoding", "gzip")
	if condition.header != "" {
		request.Header.Set(condition.header, condition.value)
	}
}

func (a *attempt) setPrivateHeaders(request *http.Request) {
	for name, value := range a.Headers {
		request.Header.Set(name, value)
	}
	request.Host = request.Header.Get("Host")
	if a.Token != "" {
		request.Header.Set("Authorization", "Bearer "+a.Token)
	} else if a.url.User != nil {
		request.SetBasicAuth(a.url.User.Username(), a.Password)
	}
}

func checkRedirect(next *http.Request, earlier []*http.Request) error {
	if earlier[len(earlier)-1].URL.Scheme == "https" && next.URL.Scheme != "https" {
		return permanent(errors.New("the server redirects from https down to http, which is refused; " +
			"tell its owner, or use the http URL itself"))
	}
	if len(earlier) >= 10 {
		return permanent(errors.New("the server redirects without end; check the URL"))
	}
	return nil
}

// decodeContent undoes the compression that the server added for the transfer.
func (a *attempt) decodeContent(data []byte, response *http.Response) ([]byte, error) {
	codings := strings.ToLower(strings.Join(response.Header.Values("Content-Encoding"), ","))
	for coding := range strings.SplitSeq(codings, ",") {
		coding = strings.TrimSpace(coding)
		if coding == "br" || coding == "zstd" || coding == "deflate" || strings.HasSuffix(coding, "compress") {
			return nil, permanent(fmt.Errorf("the server sent the table in the coding %q, which was not asked for; "+
				"tell its owner", coding))
		}
		// Servers also put words here that are no coding at all, such as "utf-8" and "none".
		if coding != "gzip" && coding != "x-gzip" {
			continue
		}
		decoded, err := a.gunzip(data)
		if err != nil {
			return nil, err
		}
		// Some servers call a .gz file's own compression a coding. A signature is of the file.
		isNamedGzip := strings.HasSuffix(a.url.Path, ".gz") || strings.HasSuffix(response.Request.URL.Path, ".gz")
		isTheFileItself := isNamedGzip && !bytes.HasPrefix(decoded, []byte("\x1f\x8b"))
		if !isTheFileItself {
			data = decoded
		}
	}
	return data, nil
}

func (a *attempt) gunzip(data []byte) ([]byte, error) {
	decoded, err := unpack.Gzip(data, a.MaxSize)
	if errors.Is(err, unpack.ErrTooLarge) {
		return nil, a.errTooBig()
	}
	if err != nil {
		return nil, fmt.Errorf("downloading: the transfer is incomplete or damaged (%w); try again", err)
	}
	return decoded, nil
}
