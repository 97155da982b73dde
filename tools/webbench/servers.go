//go:build linux

package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// A server is a process that serves the file.
type server struct {
	process   *exec.Cmd
	url, etag string
}

func startHub(dir, content string) (*server, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	return start(exec.Command(filepath.Join(dir, "hostsync"), "serve", filepath.Join(dir, "hosts"), "--web", address),
		address, content)
}

// nginxConfig is Debian's tuning, with no access log and no limit on a connection's requests.
const nginxConfig = `daemon off; worker_processes auto; pid nginx.pid;
events {}
http {
	sendfile on; tcp_nopush on; access_log off; keepalive_requests 100000000;
	client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
	server { listen %s; root .; }
}
`

func startNginx(dir, content string) (*server, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(filepath.Join(dir, "nginx.conf"), fmt.Appendf(nil, nginxConfig, address),
		0o644); err != nil {
		return nil, err
	}
	return start(exec.Command("nginx", "-p", dir, "-c", "nginx.conf", "-e", "nginx.log"), address, content)
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// start starts a server, and waits until it gives the right answers.
func start(process *exec.Cmd, address, content string) (*server, error) {
	if err := process.Start(); err != nil {
		return nil, err
	}
	s := &server{process: process, url: "http://" + address + "/hosts"}
	var err error
	for range 300 {
		err = s.check(content)
		if err == nil {
			return s, nil
		}
		time.Sleep(100 * time.Millisecond)
	}
	s.stop()
	return nil, fmt.Errorf("%s: %w", process.Path, err)
}

// check makes sure that the server gives the content, and then 304 for its ETag.
func (s *server) check(content string) error {
	s.etag = ""
	for _, want := range []struct {
		status int
		body   string
	}{{http.StatusOK, content}, {http.StatusNotModified, ""}} {
		status, body, err := s.get()
		if err != nil {
			return err
		}
		if status != want.status || body != want.body {
			return fmt.Errorf("it answers %d with %d bytes, and not %d with %d",
				status, len(body), want.status, len(want.body))
		}
	}
	return nil
}

// get asks for the file unless it has the ETag that was last seen, and notes the new one.
func (s *server) get() (status int, body string, err error) {
	request, err := http.NewRequest(http.MethodGet, s.url, nil)
	if err != nil {
		return 0, "", err
	}
	if s.etag != "" {
		request.Header.Set("If-None-Match", s.etag)
	}
	response, err := (&http.Transport{DisableCompression: true, DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	s.etag = response.Header.Get("ETag")
	data, err := io.ReadAll(response.Body)
	return response.StatusCode, string(data), err
}

// memoryMiB returns a field of the process's status: VmRSS for now, or VmHWM for the peak.
func (s *server) memoryMiB(field string) (int, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.process.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), field+":")
	var kibibytes int
	_, err = fmt.Sscan(rest, &kibibytes)
	return kibibytes >> 10, err
}

func (s *server) stop() {
	_ = s.process.Process.Signal(syscall.SIGTERM) // This fails only if it has ended already.
	_ = s.process.Wait()
}
