package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

// useProxy sends the site's requests to the proxy at an address.
func (s *site) useProxy(address string) {
	s.env = append(s.env, "NO_PROXY=", "no_proxy=")
	for _, name := range []string{"HTTP_PROXY", "http_proxy", "HTTPS_PROXY", "https_proxy"} {
		s.env = append(s.env, name+"=http://"+address)
	}
}

func TestSquidDoesNotKeepAnOldTableFromUs(t *testing.T) {
	t.Parallel()
	proxy, s := testenv.Squid(t), newSite(t, "")
	s.useProxy(proxy)
	var downloads atomic.Int32
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		table := s.read("table")
		w.Header().Set("Cache-Control", "max-age=86400")
		w.Header().Set("ETag", fmt.Sprintf(`"%d"`, len(table)))
		if r.Header.Get("If-None-Match") != w.Header().Get("ETag") {
			downloads.Add(1)
		}
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(table))
	}))
	defer origin.Close()
	source := strings.Replace(origin.URL, "127.0.0.1", testenv.SquidHost, 1) + "/hosts"
	s.write("table", hostLines(1))
	s.job(0, "sync", source, "--retries", "0")
	s.job(0, "sync")
	testenv.Equal(t, downloads.Load(), 1)

	// A client that asks for no check gets the old table, which shows that Squid has kept it.
	s.write("table", hostLines(2))
	client := http.Client{Transport: &http.Transport{Proxy: http.ProxyURL(&url.URL{Scheme: "http", Host: proxy})}}
	response, err := client.Get(source)
	testenv.Check(t, err)
	defer response.Body.Close()
	testenv.Equal(t, response.ContentLength, int64(len(hostLines(1))))
	s.job(0, "sync")
	testenv.Contains(t, s.read("hosts"), "h1.example.org")

	origin.Close()
	_, stderr := s.job(1, "sync")
	testenv.Contains(t, stderr, "the proxy "+proxy)
	_, stderr = s.run(1, "convert", strings.Replace(source, "http:", "https:", 1))
	testenv.Contains(t, stderr, "the proxy "+proxy+` said "403 Forbidden"; ask its owner`)
}

func TestADeadProxyIsNamedWithoutItsPassword(t *testing.T) {
	t.Parallel()
	s, dead := newSite(t, ""), "127.0.0.1:"+testenv.FreePort(t)
	s.useProxy("me:hunter2@" + dead)
	for _, scheme := range []string{"http", "https"} {
		_, stderr := s.run(1, "convert", scheme+"://"+testenv.SquidHost+"/hosts")
		testenv.Contains(t, stderr, "cannot connect to the proxy "+dead, "http_proxy")
		testenv.Equal(t, strings.Contains(stderr, "hunter2"), false)
	}
}

func TestASourceWithAClientCertificate(t *testing.T) {
	t.Parallel()
	ca, root := testenv.NewCA(t), testenv.Dir(t)
	testenv.Write(t, root+"/hosts", hostLines(1))
	source := "sources: {url: 'ftps://" + testenv.Vsftpd(t, root, ca, "require_cert=YES") + "/hosts', " +
		"ca_file: " + ca.CertFile + ", cert_file: cert.pem"
	s := newSite(t, source+"}"+threeSinks)
	s.write("cert.pem", testenv.Read(t, ca.CertFile))
	_, stderr := s.run(2, "check")
	testenv.Contains(t, stderr, "cert_key_file")

	s.write("hostsync.yaml", source+", cert_key_file: "+ca.KeyFile+"}"+threeSinks)
	s.run(0, "sync")
	s.write("hostsync.yaml", source+"}"+threeSinks)
	s.write("cert.pem", testenv.Read(t, ca.CertFile)+testenv.Read(t, ca.KeyFile))
	s.run(0, "sync")
}
