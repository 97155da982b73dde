package testenv

import (
	"bufio"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Vsftpd serves root by anonymous FTP, and returns its address. With a CA it
// insists on TLS. settings are more lines for its config.
func Vsftpd(t testing.TB, root string, ca *CA, settings ...string) string {
	t.Helper()
	dir, port := Dir(t), FreePort(t)
	address, listen := "127.0.0.1:"+port, "listen=YES\nlisten_address=127.0.0.1\n"
	if slices.Contains(settings, "listen_ipv6=YES") {
		address, listen = "[::1]:"+port, "listen=NO\nlisten_address6=::1\n"
		probe, err := net.Listen("tcp", address)
		if err != nil {
			Skip(t, "needs IPv6 on loopback")
		}
		Check(t, probe.Close())
	}
	conf := listen + fmt.Sprintf("listen_port=%s\nbackground=NO\nanonymous_enable=YES\n"+
		"anon_root=%s\nsecure_chroot_dir=%s\nseccomp_sandbox=NO\nisolate=NO\nisolate_network=NO\n", port, root, dir)
	if os.Geteuid() != 0 {
		conf += "run_as_launching_user=YES\n"
	}
	if ca != nil {
		conf += "ssl_enable=YES\nallow_anon_ssl=YES\nforce_anon_logins_ssl=YES\nforce_anon_data_ssl=YES\n" +
			"rsa_cert_file=" + ca.CertFile + "\nrsa_private_key_file=" + ca.KeyFile + "\n"
	}
	conf += strings.Join(append(settings, ""), "\n")
	Start(t, "vsftpd", Write(t, filepath.Join(dir, "vsftpd.conf"), conf)).AwaitAddress(t, address)
	return address
}

// ftpHome returns the home folder of the user "ftp", as whom ProFTPD and Pure-FTPd
// serve anonymous clients. Both must start as root.
func ftpHome(t testing.TB) string {
	t.Helper()
	account, err := user.Lookup("ftp")
	if err != nil || os.Geteuid() != 0 {
		Skip(t, "needs root, and a user named ftp")
	}
	return account.HomeDir
}

// ProFTPD serves root by anonymous FTP, and returns its address.
func ProFTPD(t testing.TB, root string) string {
	t.Helper()
	ftpHome(t)
	dir, port := Dir(t), FreePort(t)
	conf := fmt.Sprintf(`ServerType standalone
DefaultAddress 127.0.0.1
SocketBindTight on
DefaultServer on
Port %s
UseIPv6 off
UseReverseDNS off
PidFile %[2]s/pid
ScoreboardFile off
DelayEngine off
ControlsEngine off
WtmpLog off
TransferLog none
User nobody
Group nogroup
<Anonymous %s>
  User ftp
  Group nogroup
  UserAlias anonymous ftp
  RequireValidShell off
</Anonymous>
`, port, dir, root)
	Start(t, "proftpd", "-n", "-S", "127.0.0.1", "-c",
		Write(t, filepath.Join(dir, "proftpd.conf"), conf)).AwaitPort(t, port)
	return "127.0.0.1:" + port
}

// PureFTPd serves root by anonymous FTP, and returns its address. It can serve only
// the home folder of "ftp", so root is mounted there in a namespace of its own.
func PureFTPd(t testing.TB, root string) string {
	t.Helper()
	const script = `mount --no-mtab --bind "$1" "$2" && exec "$3" --anonymousonly --dontresolve -f none -S ` +
		`"127.0.0.1,$4" -g "$5"`
	port := FreePort(t)
	args := []string{root, ftpHome(t), Program(t, "pure-ftpd"), port, Dir(t) + "/pid"}
	Start(t, "unshare", append([]string{"--mount", "--propagation", "private", "sh", "-c", script, "sh"},
		args...)...).AwaitPort(t, port)
	return "127.0.0.1:" + port
}

// Pyftpdlib serves root by FTP, and returns its address.
func Pyftpdlib(t testing.TB, root string, args ...string) string {
	t.Helper()
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import pyftpdlib").Run() != nil {
		Skip(t, "needs python3-pyftpdlib")
	}
	port := FreePort(t)
	Start(t, python,
		append([]string{"-m", "pyftpdlib", "-i", "127.0.0.1", "-p", port, "-d", root}, args...)...).AwaitPort(t, port)
	return "127.0.0.1:" + port
}

// A CA is the self-signed certificate for 127.0.0.1 that httptest's servers have.
type CA struct {
	Pool              *x509.CertPool
	CertFile, KeyFile string
}

// NewCA writes that certificate and its key to files.
func NewCA(t testing.TB) *CA {
	t.Helper()
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	Check(t, err)
	dir := Dir(t)
	write := func(kind string, der []byte) string {
		return Write(t, filepath.Join(dir, kind[:4]+".pem"),
			string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	ca := &CA{x509.NewCertPool(), write("CERTIFICATE", server.Certificate().Raw), write("PRIVATE KEY", key)}
	ca.Pool.AddCert(server.Certificate())
	return ca
}

// Serve calls handle for each connection to a new loopback address, and returns that.
func Serve(t testing.TB, handle func(net.Conn)) string {
	t.Helper()
	l := Listen(t)
	go func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				handle(conn)
			}()
		}
	}()
	return l.Addr().String()
}

// Replies that stand for a way to misbehave.
const (
	Stall   = "\x00stall"   // say nothing until the client leaves
	Endless = "\x00endless" // never stop
)

// Send writes a reply. It may end in Stall or Endless.
func Send(conn net.Conn, reply string) {
	text, stalls := strings.CutSuffix(reply, Stall)
	text, isEndless := strings.CutSuffix(text, Endless)
	_, err := io.WriteString(conn, text)
	if stalls {
		_, _ = io.Copy(io.Discard, conn)
	}
	for filler := strings.Repeat("; and so on\r\n", 1000); isEndless && err == nil; {
		_, err = io.WriteString(conn, filler)
	}
}

// Hostname is a hostname server with set replies, by request. It refuses others.
func Hostname(t testing.TB, replies map[string]string) string {
	t.Helper()
	return Serve(t, func(conn net.Conn) {
		request, _ := bufio.NewReader(conn).ReadString('\n')
		reply, ok := replies[strings.TrimSuffix(request, "\r\n")]
		if !ok {
			reply = "ERR : ILLCOM : Illegal command :\r\n"
		}
		Send(conn, reply)
	})
}
