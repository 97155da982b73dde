package notify

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/testenv"
)

const document = `{"event": "held"}`

func TestDeliverPostsTheDocument(t *testing.T) {
	requests := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		user, password, _ := r.BasicAuth()
		requests <- strings.Join([]string{r.Method, r.Header.Get("Content-Type"), user, password, string(body)}, " ")
	}))
	defer server.Close()

	notifier := &config.Notifier{URL: strings.Replace(server.URL, "//", "//lab:hunter2@", 1)}
	testenv.Check(t, Deliver(t.Context(), notifier, "", []byte(document)))
	testenv.Equal(t, <-requests, "POST application/json lab hunter2 "+document)
}

func TestARedirectIsAFailureAndNoErrorShowsTheURL(t *testing.T) {
	server := httptest.NewServer(http.RedirectHandler("/elsewhere", http.StatusFound))
	notifier := &config.Notifier{URL: server.URL + "/hooks/SECRET"}
	err := Deliver(t.Context(), notifier, "", []byte(document))
	testenv.Equal(t, fmt.Sprint(err), "the server said 302 Found; check the URL")

	server.Close()
	err = Deliver(t.Context(), notifier, "", []byte(document))
	testenv.Fails(t, err, "refused")
	testenv.Equal(t, strings.Contains(err.Error(), "SECRET"), false)
}

func TestDeliverRunsACommandInTheFolder(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, Deliver(t.Context(), &config.Notifier{Command: []string{"tee", "event"}}, dir, []byte(document)))
	testenv.Equal(t, testenv.Read(t, dir+"/event"), document)
	testenv.Fails(t, Deliver(t.Context(), &config.Notifier{Command: []string{"false"}}, dir, nil), "exit status 1")
}
