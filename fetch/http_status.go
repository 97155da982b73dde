package fetch

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/hostsync/hostsync/internal/support/retryafter"
)

// This file says what an HTTP status other than success means.

func (a *attempt) statusError(response *http.Response) error {
	err := a.explainStatus(response)
	isMissing := response.StatusCode == http.StatusNotFound || response.StatusCode == http.StatusGone
	if isMissing && isPermanent(err) {
		return notFound(err)
	}
	return err
}

func (a *attempt) explainStatus(response *http.Response) error {
	said := fmt.Sprintf("the server said %q", response.Status)
	code := response.StatusCode
	mayBeTheProxys := code == http.StatusForbidden || code > http.StatusInternalServerError
	if a.proxy != nil && response.Request.URL.Scheme == "http" && mayBeTheProxys {
		said = fmt.Sprintf("the server or %s said %q", describeProxy(a.proxy), response.Status)
	}
	wait, asksToWait := retryafter.Of(response.Header)
	hasCredentials := a.url.User != nil || a.Token != "" || len(a.Headers) > 0
	isDenied := code == http.StatusUnauthorized || code == http.StatusForbidden
	switch {
	case response.Header.Get("Cf-Mitigated") == "challenge":
		return permanent(errors.New(said + ", with a Cloudflare challenge that only a browser can pass; " +
			"ask the site's owner to exempt this file, or use another copy of it"))
	case code == http.StatusProxyAuthRequired && a.proxy != nil:
		return proxyRefusal(a.proxy, response)
	case asksToWait && code >= 400 && code != http.StatusUnauthorized: // GitHub's rate limit is a 403.
		return busyError{fmt.Errorf("%s, and asks to wait %s", said, wait), wait}
	case code >= 500, code == http.StatusRequestTimeout, code == http.StatusTooManyRequests:
		return errors.New(said + "; try later")
	// A server may finish the handshake, and refuse the request for its certificate.
	case (code == http.StatusBadRequest || code == http.StatusForbidden) && a.certificateAdvice() != "":
		return permanent(errors.New(said + "; " + a.certificateAdvice()))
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
