// Package notify hands the document of an event to a URL or a command.
package notify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/hostsync/hostsync/internal/apply/command"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/version"
)

const timeout = 30 * time.Second

// Deliver posts a JSON document to a notifier's URL, or runs its command in dir
// with the document as standard input. Its errors show no part of the URL.
func Deliver(ctx context.Context, n *config.Notifier, dir string, document []byte) error {
	if n.Command != nil {
		return command.Runner{Dir: dir, Timeout: timeout}.Run(ctx, n.Command, bytes.NewReader(document))
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, n.URL, bytes.NewReader(document))
	if err != nil {
		return errors.New("the URL cannot be used in an HTTP request; percent-encode its odd characters")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "hostsync/"+version.Number)

	// A redirect would turn the POST into a GET, and its success would mean nothing.
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if password, hasPassword := request.URL.User.Password(); hasPassword {
		request.SetBasicAuth(request.URL.User.Username(), password)
	}
	response, err := transport.RoundTrip(request.WithContext(ctx))
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the server said %d %s; check the URL",
			response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}
