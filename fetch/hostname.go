package fetch

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

var hostnameScheme = &scheme{port: "101", check: checkHostnameURL, get: getHostname}

func checkHostnameURL(u *url.URL) error {
	if u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return errors.New("a hostname server has no user or path; write hostname://HOST or hostname://HOST:PORT")
	}
	return nil
}

// Ask returns a source for the answer of a hostname server to one request,
// such as "HNAME ALPHA". It reports false if s is no hostname server, or the
// request is not one line.
func (s Source) Ask(request string) (Source, bool) {
	if s.scheme != hostnameScheme || request == "" || strings.ContainsFunc(request, unicode.IsControl) {
		return Source{}, false
	}
	s.scheme = &scheme{
		port: hostnameScheme.port,
		get: func(ctx context.Context, a *attempt) (Result, error) {
			reply, err := askHostname(ctx, a, request)
			return Result{Data: reply}, err
		},
	}
	return s, true
}

// getHostname gets the table from a hostname server. One that follows RFC 811 knows
// neither VERSION nor ALL-DOM. It may refuse those, or close the connection with no answer.
func getHostname(ctx context.Context, a *attempt) (Result, error) {
	// The version comes first: if the table changes in between, the stamp is the older one,
	// and the next fetch just downloads the table again.
	reply, err := askHostname(ctx, a, "VERSION")
	if err != nil && !unknownRequest(err) {
		return Result{}, err
	}
	var stamp string
	if version, ok := cutKeyword(firstLine(reply), "VERSION"); ok && len(version) < 200 {
		stamp = version
	}
	if stamp != "" && stamp == a.Stamp {
		return Result{Stamp: stamp, Unchanged: true}, nil
	}

	table, err := askHostname(ctx, a, "ALL-DOM")
	if isSilence(err) {
		stamp = "" // The silence may be a passing fault, so the next fetch must ask for the domains again.
	}
	if unknownRequest(err) {
		table, err = askHostname(ctx, a, "ALL")
	}
	if err != nil {
		return Result{}, err
	}
	if !begins(table) {
		return Result{}, permanent(fmt.Errorf("the reply starts with %.60q, not BEGIN:; "+
			"check that this is a hostname server", firstLine(table)))
	}
	return Result{Data: table, Stamp: stamp}, nil
}

// A refusal is an ERR reply.
type refusal struct{ request, code, explanation string }

func (r refusal) Error() string {
	return fmt.Sprintf("the server refused %s: %s (%s)", r.request, r.code, r.explanation)
}

func (r refusal) Is(target error) bool {
	return target == ErrNotFound && (r.code == "NAMNFD" || r.code == "ADRNFD")
}

// A silence is the error for a connection that the server closed with no answer.
type silence struct{ error }

func (s silence) Unwrap() error { return s.error }

func isSilence(err error) bool {
	_, ok := errors.AsType[silence](err)
	return ok
}

// unknownRequest reports whether an error may mean that the server does not know a request.
func unknownRequest(err error) bool {
	r, isRefusal := errors.AsType[refusal](err)
	return isRefusal && r.code != "TMPSYS" || isSilence(err)
}

// askHostname makes one request, and returns the whole reply.
func askHostname(ctx context.Context, a *attempt, request string) ([]byte, error) {
	conn, err := a.dial(ctx, a.hostPort())
	if err != nil {
		return nil, errorAtStep("connecting", err)
	}
	defer conn.Close()
	if _, err := io.WriteString(conn, request+"\r\n"); err != nil {
		return nil, errorAtStep("sending "+request, err)
	}
	step := "reading the reply to " + request
	answer := bufio.NewReader(conn)
	if _, err := answer.Peek(1); err != nil {
		if isTimeout(err) || ctx.Err() != nil {
			return nil, errorAtStep(step, err)
		}
		return nil, silence{errorAtStep(step, err)}
	}
	reply, err := a.readAll(answer, unknownSize)
	if err != nil {
		return nil, errorAtStep(step, err)
	}
	if rest, ok := cutKeyword(firstLine(reply), "ERR"); ok {
		code, explanation, _ := strings.Cut(rest, ":")
		r := refusal{request, strings.ToUpper(strings.TrimSpace(code)), strings.Trim(explanation, ": ")}
		if r.code == "TMPSYS" {
			return nil, r
		}
		return nil, permanent(r)
	}
	if begins(reply) {
		if err := checkIsWhole(request, reply); err != nil {
			return nil, err
		}
	}
	return reply, nil
}

// failure matches an ERR reply at the start of a line, or one with a code of RFC 953 that has cut a line short.
var failure = regexp.MustCompile(`(?i)^ERR\s*:|ERR\s*:\s*(?:TMPSYS|ILLCOM|NAMNFD|ADRNFD)\b`)

// checkIsWhole fails unless a reply that has BEGIN: goes on to END:, with no failure on the way.
func checkIsWhole(request string, reply []byte) error {
	// A comment may speak of failures. Only if it is the last line has one cut the comment short.
	var inComment []byte
	for line := range bytes.Lines(reply) {
		line = bytes.Trim(line, ascii.Padding+"\r\n")
		entry, _, _ := bytes.Cut(line, []byte(";"))
		_, isEnd := cutKeyword(string(entry[:min(len(entry), 10)]), "END")
		switch {
		case hasFailure(entry):
			return errFailureInReply(request, line)
		case hasFailure(line):
			inComment = line
		case isEnd && inComment != nil:
			return errFailureInReply(request, inComment)
		case len(line) > 0:
			inComment = nil
		}
	}
	if _, ends := cutKeyword(lastLine(reply), "END"); !ends {
		return fmt.Errorf("the transfer is incomplete: the reply to %s has BEGIN: and no END:; try later", request)
	}
	return nil
}

func hasFailure(text []byte) bool {
	mayHaveOne := bytes.Contains(text, []byte("ERR")) || bytes.Contains(text, []byte("err"))
	return mayHaveOne && failure.Match(text)
}

func errFailureInReply(request string, line []byte) error {
	return fmt.Errorf("the transfer is incomplete: in the middle of its reply to %s the server said %.80q; try later",
		request, line)
}

func begins(reply []byte) bool {
	_, ok := cutKeyword(firstLine(reply), "BEGIN")
	return ok
}

// cutKeyword returns what follows "KEYWORD :", if line starts with that.
func cutKeyword(line, keyword string) (rest string, ok bool) {
	word, rest, ok := strings.Cut(line, ":")
	return strings.TrimSpace(rest), ok && strings.EqualFold(strings.TrimSpace(word), keyword)
}

const padding = ascii.Padding + " \t\r\n\f"

func firstLine(reply []byte) string {
	reply = bytes.TrimLeft(reply, padding)
	if end := bytes.IndexAny(reply, "\r\n"); end >= 0 {
		reply = reply[:end]
	}
	return string(reply)
}

func lastLine(reply []byte) string {
	reply = bytes.TrimRight(reply, padding)
	return string(reply[bytes.LastIndexAny(reply, "\r\n")+1:])
}
