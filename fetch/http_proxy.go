package fetch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
)

// chooseProxy returns the proxy that the environment names for a request, and remembers it for errors.
func (a *attempt) chooseProxy(request *http.Request) (*url.URL, error) {
	proxy, err := http.ProxyFromEnvironment(request)
	a.proxy = proxy
	return proxy, err
}

// describeProxy names a proxy, without any password.
func describeProxy(proxy *url.URL) string { return "the proxy " + proxy.Host }

// checkTunnel fails if a proxy will not connect us to an https server.
func checkTunnel(_ context.Context, proxy *url.URL, _ *http.Request, response *http.Response) error {
	if response.StatusCode == http.StatusOK {
		return nil
	}
	return proxyRefusal(proxy, response)
}

// proxyRefusal is the error for an answer that is surely the proxy's own.
func proxyRefusal(proxy *url.URL, response *http.Response) error {
	said := fmt.Sprintf("%s said %q", describeProxy(proxy), response.Status)
	switch {
	case response.StatusCode == http.StatusProxyAuthRequired:
		return permanent(errors.New(said + "; check the user and password in http_proxy and https_proxy"))
	case response.StatusCode >= http.StatusInternalServerError:
		return errors.New(said + ", so it may not reach the server; check the URL, or try later")
	}
	return permanent(errors.New(said + "; ask its owner to allow the server, or name that in no_proxy"))
}

// requestError is errorAtStep for a request, whose fault may be that of a proxy.
func (a *attempt) requestError(err error) error {
	netErr, isNetError := errors.AsType[*net.OpError](err)
	switch {
	case a.proxy == nil:
		return errorAtStep("requesting", err)
	case isNetError && netErr.Op == "proxyconnect":
		return fmt.Errorf("cannot connect to %s: %w; start it, or correct http_proxy and https_proxy",
			describeProxy(a.proxy), netErr.Err)
	}
	return errorAtStep("requesting through "+describeProxy(a.proxy), err)
}
