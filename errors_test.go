package hostsync_test

import (
	"context"
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/hostsync/hostsync"
	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

func TestTheErrorsOfSyncKeepTheirCauses(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	const json = "\nsinks: [{type: json, path: out}]"
	for _, c := range []struct {
		config string
		causes []error
	}{
		{"sources: missing" + json, []error{fs.ErrNotExist, fetch.ErrNotFound}},
		{"sources: [missing, URL/a]" + json, []error{fs.ErrNotExist, fetch.ErrNotFound}},
		{"sources: URL/a" + json, []error{fetch.ErrNotFound}},
		{"sources: lab.txt\noverlays: URL/a" + json, []error{fetch.ErrNotFound}},
		{"sources: [{url: URL/a, token_file: missing}]" + json, []error{fs.ErrNotExist}},
		{"sources: lab.txt\nsinks: [{type: template, path: out, template: missing}]", []error{fs.ErrNotExist}},
		{"sources: lab.txt\nsinks: [{type: zone, path: z, origin: a, records_file: missing}]", []error{fs.ErrNotExist}},
	} {
		dir := t.TempDir()
		testenv.Write(t, dir+"/lab.txt", "192.0.2.1 a\n")
		config := testenv.Write(t, dir+"/c.yaml", strings.ReplaceAll(c.config, "URL", server.URL))
		_, err := hostsync.Sync(t.Context(), config, hostsync.SyncOptions{})
		for _, cause := range c.causes {
			if !errors.Is(err, cause) {
				t.Errorf("%q gives %v, which is not %v", c.config, err, cause)
			}
		}
	}
	_, err := hostsync.Sync(t.Context(), t.TempDir()+"/missing.yaml", hostsync.SyncOptions{})
	testenv.Equal(t, errors.Is(err, fs.ErrNotExist), true)
}

func TestACancelledContextIsFoundInEachError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusServiceUnavailable)
		cancel()
	}))
	defer server.Close()
	dir := t.TempDir()
	config := testenv.Write(t, dir+"/c.yaml", "sources: "+server.URL+"\nsinks: [{type: json, path: out}]")
	_, errSync := hostsync.Sync(ctx, config, hostsync.SyncOptions{})

	source, err := fetch.Parse(server.URL, "")
	testenv.Check(t, err)
	_, errFetch := source.Fetch(ctx, fetch.Options{Retries: 3})

	s := new(sink.JSON)
	s.Path = dir + "/hosts.json"
	_, errApply := hostsync.Apply(ctx, s, hosts(t, 1), hostsync.ApplyOptions{})
	for _, err := range []error{errSync, errFetch, errApply} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%v is not that of a cancelled context", err)
		}
	}
}

func TestASinksPanicIsAnErrorFromApply(t *testing.T) {
	s := new(buggy)
	s.Path = t.TempDir() + "/out"
	result, err := hostsync.Apply(t.Context(), s, hosts(t, 1), hostsync.ApplyOptions{})
	testenv.Fails(t, err, "internal error: a bug")
	testenv.Fails(t, result.Err, "internal error: a bug")
}
