package notify

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A hook is a web server with one notifier that posts to it.
type hook struct {
	Courier
	cfg      *config.Config
	Notifier *config.Notifier
	spool    state.Spool
	t        *testing.T
	server   *httptest.Server
	now      time.Time
	// answer, unless nil, answers the request for an event with some text.
	answer   func(w http.ResponseWriter, text string)
	requests []*http.Request
	bodies   []string
}

func parseNotifier(t *testing.T, keys string) (*config.Config, error) {
	t.Helper()
	dir := t.TempDir()
	testenv.Write(t, dir+"/token", "s3cret-token\n")
	return config.Parse([]byte("sources: a\nsinks: {type: json, path: j}\nnotify: {"+keys+"}"), dir+"/hostsync.yaml")
}

func newHook(t *testing.T, keys string) *hook {
	t.Helper()
	h := &hook{t: t, now: time.Now()}
	h.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		h.requests, h.bodies = append(h.requests, r), append(h.bodies, string(body))
		if h.answer != nil {
			h.answer(w, string(body))
		}
	}))
	t.Cleanup(h.server.Close)
	cfg, err := parseNotifier(t, "url: '"+h.server.URL+"/hooks/SECRET-PATH', "+keys)
	testenv.Check(t, err)
	h.cfg, h.Notifier, h.spool = cfg, &cfg.Notify[0], state.Store{Dir: cfg.StateDir}.Spool(cfg.Notify[0].Key)
	return h
}

const plainBody = "body: '{{.Text}}'"

// deliver adds an event for each text, and returns the bodies that the server then gets.
func (h *hook) deliver(texts ...string) (bodies string, report Report) {
	h.t.Helper()
	for _, text := range texts {
		document, err := json.Marshal(Message{Event: config.Held, Text: text, Host: "lab1"})
		testenv.Check(h.t, err)
		testenv.Check(h.t, h.spool.Add(document))
	}
	h.bodies = nil
	report = h.Deliver(h.t.Context(), h.cfg, h.Notifier, func() time.Time { return h.now })
	return strings.Join(h.bodies, " "), report
}

func TestTheRequestHasTheBodyHeadersAndToken(t *testing.T) {
	h := newHook(t, `body: '{{.Host}} {{.Event}} {{json .Text}}', headers: {Title: hosts}, token_file: token`)
	body, _ := h.deliver(`a "b"`)
	testenv.Equal(t, body, `lab1 held "a \"b\""`)
	header := h.requests[0].Header
	testenv.Equal(t, header.Get("Content-Type")+"|"+header.Get("Title")+"|"+header.Get("Authorization"),
		"text/plain; charset=utf-8|hosts|Bearer s3cret-token")

	h = newHook(t, "")
	h.Notifier.URL = strings.Replace(h.Notifier.URL, "//", "//lab:hunter2@", 1)
	body, _ = h.deliver("a")
	testenv.Contains(t, body, `"event":"held","text":"a"`)
	user, password, _ := h.requests[0].BasicAuth()
	testenv.Equal(t, h.requests[0].Header.Get("Content-Type")+" "+user+" "+password, "application/json lab hunter2")
}

func TestAMistakeInABodyIsFoundWithTheConfig(t *testing.T) {
	for keys, want := range map[string]string{
		`body: '{"text": "{{.Text}}"}'`:                  "write each value like {{json .Text}}",
		`body: '{"text": {{json .Text}}'`:                "check its brackets",
		`body: '{{.Message}}'`:                           "a body may use .Text",
		`body: '{{yaml .Text}}'`:                         `function "yaml" not defined`,
		`body: {text: hello}`:                            "put it in single quotes",
		`token_file: token, headers: {Authorization: x}`: "keep one",
	} {
		_, err := parseNotifier(t, "url: 'https://chat.example/', "+keys)
		testenv.Fails(t, err, want)
	}
}

func TestTheBodiesInTheManualHaveWhatEachServiceReads(t *testing.T) {
	manual := testenv.Read(t, "../../docs/config.md")
	for service, want := range map[string]string{
		"Slack, Google Chat": `{"text": "a\n\"b\""}`,
		"Discord":            `{"content": "a\n\"b\""}`,
		"Teams":              `"attachments": [`,
		"Gotify":             `{"message": "a\n\"b\""}`,
		"ntfy":               "a\n\"b\"",
	} {
		row := regexp.MustCompile(`(?m)^\| ` + service + " \\| `(.*?)`").FindStringSubmatch(manual)
		body, _ := newHook(t, "body: "+row[1]).deliver("a\n\"b\"")
		testenv.Contains(t, body, want)
	}
}

func TestARefusedEventIsDroppedAndTheOthersArrive(t *testing.T) {
	h := newHook(t, plainBody+", token_file: token")
	h.answer = func(w http.ResponseWriter, text string) {
		if text == "bad" {
			http.Error(w, "invalid_payload at /hooks/SECRET-PATH for s3cret-token\x1b\nand more", http.StatusBadRequest)
		}
	}
	bodies, report := h.deliver("a", "bad", "b")
	testenv.Equal(t, bodies, "a bad b")
	testenv.Contains(t, fmt.Sprint(report.Notices), "an event is dropped",
		"400 Bad Request (invalid_payload at /hooks/xxxxx for xxxxx);")
	bodies, _ = h.deliver("c")
	testenv.Equal(t, bodies, "c")
}

func TestAnEventThatKeepsFailingDoesNotBlockTheOthers(t *testing.T) {
	h := newHook(t, plainBody)
	isDown := true
	h.answer = func(w http.ResponseWriter, text string) {
		if isDown || text == "bad" {
			w.WriteHeader(http.StatusInternalServerError)
		}
	}
	_, report := h.deliver("bad", "bad", "a", "b")
	testenv.Equal(t, len(report.Notices), 1)
	for range 5 {
		h.now = h.now.Add(5 * time.Minute)
		_, report = h.deliver()
		testenv.Equal(t, fmt.Sprint(report.Notices, report.HasMore, len(h.spool.Names())), "[] true 4")
	}
	isDown = false
	bodies, report := h.deliver()
	testenv.Equal(t, bodies, "bad bad a b")
	testenv.Contains(t, fmt.Sprint(report.Notices), "dropped", "500")
	testenv.Equal(t, len(h.spool.Names()), 0)
}

func TestAnOutageLosesNoEventAndKeepsTheirOrder(t *testing.T) {
	h := newHook(t, plainBody)
	h.answer = func(w http.ResponseWriter, _ string) { w.WriteHeader(http.StatusServiceUnavailable) }
	h.deliver("a")
	h.AddUnsaved([]byte(`{"text": "b"}`))
	h.now = h.now.Add(time.Hour)
	bodies, _ := h.deliver("c")
	testenv.Equal(t, bodies, "a")
	h.answer = nil
	bodies, _ = h.deliver()
	testenv.Equal(t, bodies, "a b c")
}

func TestRetryAfterIsObeyed(t *testing.T) {
	h := newHook(t, plainBody)
	h.answer = func(w http.ResponseWriter, _ string) {
		w.Header().Set("Retry-After", "120")
		w.WriteHeader(http.StatusTooManyRequests)
	}
	_, report := h.deliver("a")
	testenv.Equal(t, report.Wait, 2*time.Minute)

	h.answer, h.now = nil, h.now.Add(119*time.Second)
	bodies, report := h.deliver("b")
	testenv.Equal(t, fmt.Sprint(bodies, report.Wait), "1s")
	h.now = h.now.Add(time.Second)
	bodies, _ = h.deliver()
	testenv.Equal(t, bodies, "a b")
}

func TestARedirectIsAFailureAndNoErrorShowsTheURL(t *testing.T) {
	h := newHook(t, "")
	h.answer = func(w http.ResponseWriter, _ string) {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(http.StatusFound)
	}
	_, err := Test(t.Context(), h.Notifier, "")
	testenv.Equal(t, fmt.Sprint(err), "the server said 302 Found; check the URL")

	h.server.Close()
	_, err = Test(t.Context(), h.Notifier, "")
	testenv.Fails(t, err, "refused")
	testenv.Equal(t, strings.Contains(err.Error(), "SECRET"), false)
}

func TestOnlyOneProcessDeliversAtATime(t *testing.T) {
	h := newHook(t, plainBody)
	h.deliver("a")
	unlock, _ := h.spool.TryLock()
	bodies, report := h.deliver("b")
	testenv.Equal(t, fmt.Sprint(bodies, report.HasMore), "true")
	unlock()
	bodies, _ = h.deliver()
	testenv.Equal(t, bodies, "b")
}

func TestTheNewestHundredEventsAreKept(t *testing.T) {
	var texts []string
	for i := range 105 {
		texts = append(texts, fmt.Sprint(i))
	}
	bodies, _ := newHook(t, plainBody).deliver(texts...)
	testenv.Equal(t, bodies, strings.Join(texts[5:], " "))
}

func TestASourcesWordsStayTextAndFitAChat(t *testing.T) {
	text := NewMessage(config.Failed, time.Now(), "<!channel> @everyone [fix](https://evil.example) <@U1 a -> b").Text
	testenv.Contains(t, text, ": ‹!channel› @\u200beveryone [fix] (https://evil.example) ‹@\u200bU1 a -› b")
	testenv.Equal(t, withoutMarkup("-c /home/me@corp/c.yaml a@here"), "-c /home/me@corp/c.yaml a@\u200bhere")

	long := func(name string) string { return name + strings.Repeat("é@\n", 2000) + "so mend " + name }
	text = NewMessage(config.Failed, time.Now(), long("first"), long("second"), long("third")).Text
	testenv.Equal(t, len(text) <= 1900 && utf8.ValidString(text), true)
	testenv.Contains(t, text, "so mend first\nsecond", "so mend second\nthird", "so mend third")
}
