package fetch

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/unpack"
	"github.com/hostsync/hostsync/internal/version"
)

var httpScheme = &scheme{hasPaths: true, check: func(*url.URL) error { return nil }, get: getHTTP}

func getHTTP(ctx context.Context, a *attempt) (Result, error) {
	last := a.validatorFromStamp()
	response, err := a.request(ctx, http.MethodGet, last)
	if err != nil {
		return Result{}, err
	}
	defer response.Body.Close()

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

	lastURL := request.URL
	client := &http.Client{
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment,
			DialContext: func(_ context.Context, _, address string) (net.Conn, error) {
				return a.dial(ctx, address)
			},
			TLSClientConfig:        &tls.Config{RootCAs: a.RootCAs},
			DisableKeepAlives:      true,
			MaxResponseHeaderBytes: 64 << 10,
		},
		CheckRedirect: func(next *http.Request, earlier []*http.Request) error {
			a.setHeaders(next, condition)
			lastURL = next.URL
			return checkRedirect(next, earlier)
		},
	}
	response, err := client.Do(request)
	urlErr, hasFailed := errors.AsType[*url.Error](err)
	if !hasFailed {
		return response, err
	}
	err = errorAtStep("requesting", urlErr.Err) // The rest of that error would show the query.
	if lastURL.Hostname() != a.url.Hostname() {
		err = &url.Error{Op: "after a redirect to", URL: lastURL.Scheme + "://" + lastURL.Host, Err: err}
	}
	return nil, err
}

// setHeaders gives a request its headers from nothing, so that a redirect carries
// over no Referer and no secret. Those go only to the source's own scheme, host and port.
func (a *attempt) setHeaders(request *http.Request, condition validator) {
	request.Header, request.Host = http.Header{}, ""
	request.Header.Set("User-Agent", "hostsync/"+version.Number)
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

func (a *attempt) statusError(response *http.Response) error {
	said := fmt.Sprintf("the server said %q", response.Status)
	code := response.StatusCode
	wait, asksToWait := retryAfter(response.Header)
	hasCredentials := a.url.User != nil || a.Token != "" || len(a.Headers) > 0
	isDenied := code == http.StatusUnauthorized || code == http.StatusForbidden
	switch {
	case asksToWait && code >= 400 && code != http.StatusUnauthorized: // GitHub's rate limit is a 403.
		return busyError{fmt.Errorf("%s, and asks to wait %s", said, wait), wait}
	case code >= 500, code == http.StatusRequestTimeout, code == http.StatusTooManyRequests:
		return errors.New(said + "; try later")
	case hasCredentials && originOf(response.Request.URL) != originOf(&a.url):
		return permanent(fmt.Errorf("%s, after a redirect to %s, where the source's credentials are not sent; "+
			"if you trust it, use its URL",
			said, originOf(response.Request.URL)))
	case isDenied && a.url.User != nil:
		return permanent(errors.New(said + "; check the user and password"))
	case isDenied && hasCredentials:
		return permanent(errors.New(said + "; check the token or the headers, and that they have not expired"))
	case isDenied:
		return permanent(errors.New(said + "; give the source a token_file, or a user and password"))
	case code == http.StatusNotFound && hasCredentials:
		return permanent(errors.New(said + "; check the URL, and the credentials too, " +
			"because Git hosts hide what those may not read"))
	}
	return permanent(errors.New(said + "; check the URL"))
}

// retryAfter returns how long a response asks the client to wait. The header is a
// number of seconds, or a date by the server's own clock.
func retryAfter(h http.Header) (wait time.Duration, ok bool) {
	value := h.Get("Retry-After")
	seconds, err := strconv.ParseUint(value, 10, 31)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second, true
	}
	then, err := http.ParseTime(value)
	return max(0, then.Sub(serverTime(h))), err == nil
}

// serverTime returns when a response was made, by the server's clock if it tells that.
func serverTime(h http.Header) time.Time {
	if date, err := http.ParseTime(h.Get("Date")); err == nil {
		return date
	}
	return time.Now().Truncate(time.Second)
}
