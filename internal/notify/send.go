package notify

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/support/command"
	"github.com/hostsync/hostsync/internal/support/retryafter"
	"github.com/hostsync/hostsync/internal/support/version"
)

const timeout = 30 * time.Second

// A refusal is the answer of a hook that was reached, and did not take an event.
type refusal struct {
	error
	// isOfEvent says that the fault is in this event, and so that no later try would do better.
	isOfEvent bool
	// isBusy says that the hook takes no event now. It may also have said for how long.
	isBusy bool
	wait   time.Duration
}

// Test sends a notifier an event that says nothing but that it is a test, and returns its answer.
func Test(ctx context.Context, n *config.Notifier, dir string) (answer string, err error) {
	document, err := json.Marshal(NewMessage("test", time.Now().UTC().Truncate(time.Second), "this is a test"))
	if err != nil {
		return "", err
	}
	return send(ctx, n, dir, document)
}

// send posts an event to a notifier's URL, or runs its command in dir with the event as
// standard input. What it returns shows no secret.
func send(ctx context.Context, n *config.Notifier, dir string, document []byte) (answer string, err error) {
	body, err := bodyFor(n, document)
	if err != nil {
		return "", refusal{error: err, isOfEvent: true}
	}
	if n.Command == nil {
		return post(ctx, n, body)
	}
	if err := (command.Runner{Dir: dir, Timeout: timeout}).Run(ctx, n.Command, bytes.NewReader(body)); err != nil {
		return "", refusal{error: err}
	}
	return "the command succeeded", nil
}

func bodyFor(n *config.Notifier, document []byte) ([]byte, error) {
	var fields config.BodyFields
	if err := json.Unmarshal(document, &fields); err != nil {
		return nil, fmt.Errorf("its file in the state is damaged: %w", err)
	}
	if !n.Body.IsSet() {
		return slices.Concat(document, []byte("\n")), nil
	}
	return n.Body.Render(fields)
}

func post(ctx context.Context, n *config.Notifier, body []byte) (answer string, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("the server did not answer within %s", timeout))
	defer cancel()
	request, err := newRequest(ctx, n, body)
	if err != nil {
		return "", err
	}
	// No redirect is followed. It would turn the POST into a GET, whose success would mean nothing.
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return "", errors.New(printable(cmp.Or(context.Cause(ctx), err).Error(), secretsOf(request, n)))
	}
	defer response.Body.Close()

	code := response.StatusCode
	answer = strings.TrimSpace(fmt.Sprintf("the server said %d %s", code, http.StatusText(code)))
	if code/100 == 2 {
		return answer, nil
	}
	const enough = 4 << 10
	reply, _ := io.ReadAll(io.LimitReader(response.Body, enough)) // The status is all that is needed.
	if line, _, _ := strings.Cut(strings.TrimSpace(string(reply)), "\n"); line != "" {
		answer += " (" + printable(line, secretsOf(request, n)) + ")"
	}
	return "", refusalFor(response, answer)
}

func newRequest(ctx context.Context, n *config.Notifier, body []byte) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, n.URL, bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("the URL cannot be used in an HTTP request; percent-encode its odd characters")
	}
	request.Header.Set("User-Agent", "hostsync/"+version.Number)
	request.Header.Set("Content-Type", "text/plain; charset=utf-8")
	if json.Valid(body) {
		request.Header.Set("Content-Type", "application/json")
	}
	if password, hasPassword := request.URL.User.Password(); hasPassword {
		request.SetBasicAuth(request.URL.User.Username(), password)
	}
	for name, value := range n.Headers {
		request.Header.Set(name, value)
	}
	request.Host = request.Header.Get("Host")
	token, err := n.Token()
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	return request, err
}

func refusalFor(response *http.Response, said string) refusal {
	code := response.StatusCode
	wait, asksToWait := retryafter.Of(response.Header)
	switch {
	case code == http.StatusBadRequest, code == http.StatusRequestEntityTooLarge,
		code == http.StatusUnsupportedMediaType, code == http.StatusUnprocessableEntity:
		return refusal{error: errors.New(said + "; check that the key body suits this service"), isOfEvent: true}
	case asksToWait:
		return refusal{error: fmt.Errorf("%s, and asks to wait %s", said, wait), isBusy: true, wait: wait}
	case code == http.StatusTooManyRequests, code > http.StatusNotImplemented:
		return refusal{error: errors.New(said), isBusy: true}
	case code == http.StatusUnauthorized, code == http.StatusForbidden:
		return refusal{error: errors.New(said + "; check the URL, and any token")}
	case code >= http.StatusInternalServerError:
		return refusal{error: errors.New(said)}
	}
	return refusal{error: errors.New(said + "; check the URL")}
}

// secretsOf returns the parts of a request that a server might repeat. The path of a webhook is its secret.
func secretsOf(request *http.Request, n *config.Notifier) []string {
	isSeparator := func(r rune) bool { return strings.ContainsRune("/&= ", r) }
	password, _ := request.URL.User.Password()
	query, _ := url.QueryUnescape(request.URL.RawQuery)
	texts := []string{
		request.URL.Path, request.URL.EscapedPath(), request.URL.RawQuery, query, password,
		request.Header.Get("Authorization"),
	}
	for _, value := range n.Headers {
		texts = append(texts, value)
	}
	const shortest = 6 // A shorter one may just be a word of the message.
	secrets := strings.FieldsFunc(strings.Join(texts, " "), isSeparator)
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) }) // One may be a part of another.
	return slices.DeleteFunc(secrets, func(secret string) bool { return len(secret) < shortest })
}

// printable makes a server's words safe for a log.
func printable(text string, secrets []string) string {
	const most = 200
	for _, secret := range secrets {
		text = strings.ReplaceAll(text, secret, "xxxxx")
	}
	return shorten(strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), unicode.IsControl), " "), most)
}
