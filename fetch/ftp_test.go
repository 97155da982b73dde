package fetch_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/testenv"
)

var noPassiveMode = replies{"EPSV": "500 no", "PASV": "502 no"}

func TestEveryFormOfAGoodReplyIsTaken(t *testing.T) {
	t.Parallel()
	deadPort := testenv.FreePort(t)
	for name, c := range map[string]struct {
		path    string
		replies replies
		sent    string
	}{
		"anonymous":     {"/pub/hosts.txt", nil, "USER anonymous\nPASS guest\nFEAT\nTYPE I\nSIZE pub/hosts.txt\n"},
		"absolute path": {"/%2Fpub/hosts.txt", nil, "RETR /pub/hosts.txt\n"},
		"TOPS-20 directory": {
			"/<NETINFO>HOSTS.TXT", replies{"SIZE": "213 1"}, "TYPE A\nEPSV\nRETR <NETINFO>HOSTS.TXT\n",
		},
		"TOPS-20 device": {"/NETINFO:HOSTS.TXT", nil, "TYPE A\nEPSV\nRETR NETINFO:HOSTS.TXT\n"},
		"an ITS name":    {"/SYSHST;H3TEXT >", nil, "TYPE A\nEPSV\nRETR SYSHST;H3TEXT >\n"},
		"type=a":         {"/hosts.txt;type=a", nil, "TYPE A\nEPSV\nRETR hosts.txt\n"},
		"type=i":         {"/A:B;type=i", nil, "TYPE I\nSIZE A:B\n"},

		"120 before the 220": {"/h", replies{"GREETING": "120 in a moment\r\n220 ready"}, "RETR h\n"},
		"lines of any kind": {
			"/h", replies{"GREETING": "220-a\r\n530 not a reply\r\n\r\n 220 nor this\r\n220-b\r\n220 c"},
			"USER anonymous\nPASS",
		},
		"codes with no text": {
			"/h", replies{"GREETING": "220-\r\n220", "USER": "331", "PASS": "230", "TYPE": "200"}, "RETR h\n",
		},
		"LF and blank lines": {"/h", replies{"GREETING": "\n220-a\n220 b\n"}, "RETR h\n"},
		"a Telnet option": {
			"/h", replies{"GREETING": "\xff\xfd\x01\xff\xf1220 ready"}, "\xff\xfc\x01USER anonymous\n",
		},
		"no password is needed": {"/h", replies{"USER": "230 in"}, "USER anonymous\nFEAT\n"},
		"202 to PASS":           {"/h", replies{"PASS": "202 superfluous"}, "RETR h\n"},
		"codes of the future": {
			"/h", replies{"GREETING": "299 a", "USER": "399 b", "PASS": "299 c", "RETR": "199 d", "VERDICT": "299 e"},
			"RETR h\n",
		},
		"no binary":      {"/h", replies{"TYPE I": "504 no", "SIZE": "213 1"}, "TYPE I\nEPSV\nRETR h\n"},
		"no TYPE at all": {"/h;type=a", replies{"TYPE": "500 what"}, "RETR h\n"},
		"no extensions":  {"/h", replies{"FEAT": "500 what", "SIZE": "500 what", "EPSV": "500 what"}, "PASV\nRETR h\n"},
		"an odd SIZE":    {"/h", replies{"SIZE": "213 3 pages"}, "RETR h\n"},
		"202 to SIZE":    {"/h", replies{"SIZE": "202 1"}, "RETR h\n"},
		"PRET": {
			"/h", replies{"FEAT": "211-has\r\n PRET\r\n211 end", "PRET": "200 ok"}, "PRET RETR h\nEPSV\n",
		},

		"227 with no parentheses": {
			"/h", replies{"EPSV": "500 no", "PASV": "227 =127,0,0,1,{p1,p2}"}, "PASV\nRETR h\n",
		},
		"227 with blanks": {
			"/h", replies{"EPSV": "500 no", "PASV": "227 Mode 2 (127, 0, 0, 1, {p1,p2})."}, "PASV\nRETR h\n",
		},
		"227 names another host": {
			"/h", replies{"EPSV": "500 no", "PASV": "227 ok (127,0,0,9,{p1,p2})"}, "PASV\nRETR h\n",
		},
		"229 to PASV":       {"/h", replies{"EPSV": "500 no", "PASV": "229 ok (|||{port}|)"}, "PASV\nRETR h\n"},
		"227 to EPSV":       {"/h", replies{"EPSV": "227 ok (127,0,0,1,{p1,p2})"}, "EPSV\nRETR h\n"},
		"another delimiter": {"/h", replies{"EPSV": "229 ok (!!!{port}!)"}, "EPSV\nRETR h\n"},
		"229 with no port":  {"/h", replies{"EPSV": "229 ok"}, "PASV\nRETR h\n"},
		"530 to EPSV":       {"/h", replies{"EPSV": "530 no"}, "PASV\nRETR h\n"},
		"425 to EPSV":       {"/h", replies{"EPSV": "425 no port"}, "PASV\nRETR h\n"},
		"a dead EPSV port":  {"/h", replies{"EPSV": "229 ok (|||" + deadPort + "|)"}, "PASV\nRETR h\n"},
		"only dead passive ports": {
			"/h", replies{"EPSV": "229 ok (|||" + deadPort + "|)", "PASV": "229 (|||" + deadPort + "|)"},
			"PORT 127,0,0,1,",
		},
		"no passive mode": {"/h", noPassiveMode, "PASV\nPORT 127,0,0,1,"},
		"only EPRT":       {"/h", replies{"EPSV": "500 no", "PASV": "500 no", "PORT": "500 no"}, "EPRT |1|127.0.0.1|"},

		"125":             {"/h", replies{"RETR": "125 already open"}, "RETR h\n"},
		"restart markers": {"/h", replies{"VERDICT": "110 MARK 1 = 1\r\n110 MARK 2 = 2\r\n226 done"}, "RETR h\n"},
		"closes with 250": {"/h", replies{"VERDICT": "250 done"}, "RETR h\n"},
		"500 to QUIT":     {"/h", replies{"QUIT": "500 what"}, "RETR h\n"},
	} {
		t.Run(name, func(t *testing.T) {
			server := &testenv.FTP{Data: table, Replies: c.replies}
			if name == "a Telnet option" {
				server.Replies["\xff\xfc\x01USER"] = "331 password"
			}
			got, err := get(t, "ftp://"+server.Start(t)+c.path, fetch.Options{})
			testenv.Check(t, err)
			testenv.Equal(t, string(got.Data), table)
			testenv.Contains(t, server.Commands(), c.sent)
		})
	}
}

// TestEveryRefusalGivesTheServersWordsAndTheCause goes through the table of
// replies in section 5.4 of RFC 959. Only a 4xx reply is worth another try.
func TestEveryRefusalGivesTheServersWordsAndTheCause(t *testing.T) {
	t.Parallel()
	const later = "try later"
	for _, c := range []struct {
		step   string
		codes  []int
		advice string
	}{
		{"GREETING", []int{421}, later},
		{"GREETING", []int{530}, "does not take this client"},
		{"USER", []int{421}, later},
		{"USER", []int{500, 501, 530}, "allows no anonymous login"},
		{"USER", []int{332}, "wants an account"},
		{"PASS", []int{421}, later},
		{"PASS", []int{500, 501, 503, 530}, "allows no anonymous login"},
		{"PASS", []int{332}, "wants an account"},
		{"FEAT", []int{421}, later},
		{"TYPE", []int{421}, later},
		{"TYPE", []int{530}, "allows no anonymous login"},
		{"SIZE", []int{421}, later},
		{"MDTM", []int{421}, later},
		{"EPSV", []int{421}, later},
		{"PORT", []int{421}, later},
		{"PORT", []int{500, 501}, "behind NAT"},
		{"PORT", []int{530}, "allows no anonymous login"},
		{"RETR", []int{421, 450}, later},
		{"RETR", []int{500, 501, 550, 553, 555}, "check the path"},
		{"RETR", []int{530}, "allows no anonymous login"},
		{"RETR", []int{332}, "wants an account"},
		{"RETR", []int{521, 522}, "use ftps://"},
		{"RETR", []int{226, 250}, "never started a transfer"},
		{"VERDICT", []int{421, 425, 426, 451}, later},
		{"VERDICT", []int{551}, "incomplete"},
	} {
		for _, code := range c.codes {
			t.Run(fmt.Sprint(c.step, " ", code), func(t *testing.T) {
				words := fmt.Sprint(code, " its own words")
				server := &testenv.FTP{Data: table, Replies: replies{c.step: words, "EPRT": "500 no"}}
				opts := fetch.Options{Retries: 2}
				if c.step == "PORT" {
					opts.FTPMode = fetch.FTPActive
				}
				_, err := get(t, "ftp://"+server.Start(t)+"/h", opts)
				testenv.Fails(t, err, `"`+words+`"`, c.advice)
				testenv.Equal(t, strings.Contains(err.Error(), "tried 3 times"), c.advice == later)
			})
		}
	}
}

func TestFTPFaults(t *testing.T) {
	t.Parallel()
	type fault struct {
		data    string
		replies replies
		want    string
	}
	faults := map[string]fault{
		"short, then 226": {table, replies{"SIZE": "213 999"}, "incomplete: 53 of 999 bytes"},
		"long, then 226":  {table, replies{"SIZE": "213 9"}, "more than the announced 9 bytes"},
		"551 with the data connection open": {
			table + testenv.Stall, replies{"RETR": "150 sending\r\n551 offline"}, `"551 offline"`,
		},
		"a full server":        {table, replies{"USER": "530 the maximum number of clients"}, "seems to be full"},
		"a user named Kessler": {table, replies{"USER": "530 kessler may not"}, "no anonymous login"},
		"another protocol": {
			table, replies{"GREETING": "SSH-2.0-OpenSSH"}, `another protocol, and said "SSH-2.0-OpenSSH"`,
		},
		"120 and no more": {table, replies{"GREETING": "120 in 5 minutes"}, `"120 in 5 minutes": timed out`},
		"endless reply":   {table, replies{"GREETING": "220-" + testenv.Endless}, "limit of 64 KiB"},
		"endless markers": {table, replies{"VERDICT": strings.Repeat("110 MARK 1 = 1\r\n", 5000)}, "limit of 64 KiB"},
		"endless data":    {testenv.Endless, replies{"SIZE": "500 no"}, "limit of 1 MiB"},
		"stall in data":   {table + testenv.Stall, nil, "timed out"},
	}
	for _, step := range []string{
		"GREETING", "USER", "PASS", "FEAT", "TYPE", "SIZE", "MDTM", "EPSV", "RETR", "VERDICT",
	} {
		faults["stall at "+step] = fault{table, replies{step: testenv.Stall}, "timed out"}
	}
	for name, f := range faults {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := &testenv.FTP{Data: f.data, Replies: f.replies}
			expectFault(t, "ftp://"+server.Start(t)+"/h", f.want)
		})
	}
}

func TestAWrongSchemeOrLoginIsNamed(t *testing.T) {
	t.Parallel()
	ca := testenv.NewCA(t)
	certificate, err := tls.LoadX509KeyPair(ca.CertFile, ca.KeyFile)
	testenv.Check(t, err)
	implicit := testenv.Serve(t, func(conn net.Conn) {
		_, _ = io.WriteString(tls.Server(conn, &tls.Config{Certificates: []tls.Certificate{certificate}}),
			"220 ready\r\n")
	})
	for location, want := range map[string]string{
		"ftp://" + implicit:                                                         "implicit FTPS",
		"ftps://" + implicit:                                                        "implicit FTPS",
		"ftp://" + testenv.Vsftpd(t, testenv.Dir(t), ca):                            "it wants TLS, so use ftps://",
		"ftps://" + testenv.Vsftpd(t, testenv.Dir(t), nil):                          "it has no TLS",
		"ftp://me:x@" + testenv.Pyftpdlib(t, testenv.Dir(t)):                        "check the user and password",
		"ftp://me:x@" + (&testenv.FTP{Replies: replies{"USER": "530 no"}}).Start(t): "check the user and password",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			var err error
			if want == "implicit FTPS" {
				// The client tries TLS only once its wait for a greeting has timed out.
				testenv.GrowTimeout(func(timeout time.Duration) bool {
					_, err = get(t, location+"/h", fetch.Options{Retries: 2, Timeout: timeout})
					return testenv.Says(err, want) && !testenv.Says(err, "tried")
				})
			} else {
				_, err = get(t, location+"/h", fetch.Options{Retries: 2})
			}
			testenv.Fails(t, err, want)
			testenv.Equal(t, strings.Contains(err.Error(), "tried"), false)
		})
	}
}

func TestALineEndInAPasswordSendsNoSecondCommand(t *testing.T) {
	t.Parallel()
	server := &testenv.FTP{Data: table}
	_, err := get(t, "ftp://me@"+server.Start(t)+"/h", fetch.Options{Password: "x\r\nDELE h", Retries: 2})
	testenv.Fails(t, err, "has a line end in it")
	testenv.Equal(t, strings.Count(server.Commands(), "USER"), 1)
	testenv.Equal(t, strings.Contains(server.Commands(), "DELE"), false)
}

func TestEachModeUsesOnlyItsOwnCommands(t *testing.T) {
	t.Parallel()
	server := &testenv.FTP{Data: table, Replies: noPassiveMode}
	location := "ftp://" + server.Start(t) + "/h"
	_, err := get(t, location, fetch.Options{FTPMode: fetch.FTPPassive, Retries: 2})
	testenv.Fails(t, err, `"502 no"; it has no passive mode, so set ftp_mode`)
	testenv.Equal(t, strings.Contains(server.Commands(), "PORT"), false)
	_, err = get(t, location, fetch.Options{FTPMode: fetch.FTPActive})
	testenv.Check(t, err)
	testenv.Equal(t, strings.Count(server.Commands(), "PASV"), 1)

	blocked := &testenv.FTP{Replies: replies{"EPSV": "229 (|||" + testenv.FreePort(t) + "|)", "PASV": "500 no"}}
	_, err = get(t, "ftp://"+blocked.Start(t)+"/h", fetch.Options{FTPMode: fetch.FTPPassive})
	testenv.Fails(t, err, "passive port cannot be reached", "firewall")
}

// announcedPort returns the address in the last PORT command that a server got.
func announcedPort(t *testing.T, server *testenv.FTP) string {
	t.Helper()
	commands := server.Commands()
	var high, low int
	_, err := fmt.Sscanf(commands[strings.LastIndex(commands, "PORT "):], "PORT 127,0,0,1,%d,%d", &high, &low)
	testenv.Check(t, err)
	return fmt.Sprint("127.0.0.1:", high*256+low)
}

func isListening(address string) bool {
	conn, err := net.Dial("tcp", address)
	return err == nil && conn.Close() == nil
}

func TestABlockedActivePortIsNamedAndClosed(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ retr, want string }{
		"150, and then nothing": {"150 sending", "firewall"},
		"no reply at all":       {testenv.Stall, "firewall"},
		"425":                   {"425 cannot connect", `"425 cannot connect"); a firewall`},
		"150, and then 425":     {"150 sending\r\n425 cannot connect", `"425 cannot connect"); a firewall`},
		"150, and then 551":     {"150 sending\r\n551 offline", `"551 offline"; ask`},
		"a missing file":        {"550 no", "check the path"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := testenv.ITS("")
			server.Replies["RETR"], server.Connect = c.retr, func(string) net.Conn { return nil }
			var err error
			testenv.GrowTimeout(func(timeout time.Duration) bool {
				_, err = get(t, "ftp://"+server.Start(t)+"/h", fetch.Options{Timeout: timeout})
				return testenv.Says(err, c.want)
			})
			testenv.Fails(t, err, c.want)
			testenv.Eventually(t, "the port is closed", func() bool { return !isListening(announcedPort(t, server)) })
		})
	}
}

func TestTheActivePortIsForTheServerAlone(t *testing.T) {
	// This is not parallel, because another test could open the same port once it is closed.
	const otherLoopback = "127.0.0.2"
	if probe, err := net.Listen("tcp", otherLoopback+":0"); err != nil || probe.Close() != nil {
		testenv.Skip(t, "needs a second loopback address")
	}
	server := &testenv.FTP{Data: table, Replies: noPassiveMode}
	server.Connect = func(address string) net.Conn {
		if isListening(strings.Replace(address, "127.0.0.1", otherLoopback, 1)) {
			t.Error("the port listens on another address than the control connection's")
		}
		stranger, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(otherLoopback)}}).Dial("tcp", address)
		if err != nil {
			t.Error(err)
			return nil
		}
		_, _ = io.WriteString(stranger, strings.Replace(table, "ALPHA", "OMEGA", 1))
		_ = stranger.Close()
		conn, _ := net.Dial("tcp", address)
		return conn
	}
	isStillOpen := false
	got, err := get(t, "ftp://"+server.Start(t)+"/h", fetch.Options{Progress: func(int64, int64) {
		isStillOpen = isStillOpen || isListening(announcedPort(t, server))
	}})
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data), table)
	testenv.Equal(t, isStillOpen, false)
}

func TestOnlyPackedTextIsFetchedAgainInASCII(t *testing.T) {
	t.Parallel()
	short := "HOST : 192.0.2.1 : A :\r\n"
	for name, c := range map[string]struct {
		path, data string
		isPacked   bool
		transfers  int
	}{
		"a short table":               {"/HOSTS.TXT", short, true, 2},
		"a long one":                  {"/HOSTS.TXT", testenv.Hosts(0, 5000), true, 2},
		"a name that says PDP-10":     {"/<NETINFO>HOSTS.TXT", short, true, 1},
		"plain text":                  {"/h", short, false, 1},
		"UTF-16":                      {"/h", "\xff\xfe" + strings.Join(strings.Split(table, ""), "\x00"), false, 1},
		"a comment in another script": {"/h", "; " + strings.Repeat("таблица ", 200), false, 1},
		"gzip":                        {"/h", testenv.Gzip(t, table), false, 1},
	} {
		t.Run(name, func(t *testing.T) {
			server := &testenv.FTP{Data: c.data, Has36BitWords: c.isPacked}
			if c.isPacked {
				server.Replies = replies{"SIZE": "500 no"}
			}
			got, err := get(t, "ftp://"+server.Start(t)+c.path, fetch.Options{})
			testenv.Check(t, err)
			testenv.Equal(t, string(got.Data), c.data)
			testenv.Equal(t, strings.Count(server.Commands(), "RETR"), c.transfers)
		})
	}
}

func TestOldFormsOfMDTMGiveAStamp(t *testing.T) {
	t.Parallel()
	for _, modified := range []string{"19900802120000.123", "191240802120000"} {
		location := "ftp://" + (&testenv.FTP{Data: table, Replies: replies{"MDTM": "213 " + modified}}).Start(t) + "/h"
		first, err := get(t, location, fetch.Options{})
		testenv.Check(t, err)
		second, err := get(t, location, fetch.Options{Stamp: first.Stamp})
		testenv.Check(t, err)
		testenv.Equal(t, second.Unchanged, true)
	}
}

func TestAPassiveConnectionThatTheServerNeverGotLeadsToActiveMode(t *testing.T) {
	t.Parallel()
	server := &testenv.FTP{Replies: replies{"SIZE": "500 no", "VERDICT": "425 no connection"}}
	_, err := get(t, "ftp://"+server.Start(t)+"/h", fetch.Options{})
	testenv.Fails(t, err, "425 no connection")
	testenv.Contains(t, server.Commands(), "PASV\nRETR", "PORT 127")
}

func TestASlowFileOutlastsASilentControlConnection(t *testing.T) {
	t.Parallel()
	const padding = 15
	var got fetch.Result
	var err error
	testenv.GrowTimeout(func(timeout time.Duration) bool {
		server := &testenv.FTP{Data: table, Replies: replies{"EPSV": "500 no", "PASV": "500 no", "SIZE": "500 no"}}
		server.Connect = func(address string) net.Conn {
			conn, err := net.Dial("tcp", address)
			for i := 0; i < padding && err == nil; i++ {
				time.Sleep(timeout / 10)
				_, err = io.WriteString(conn, "\n")
			}
			return conn
		}
		got, err = get(t, "ftp://"+server.Start(t)+"/h", fetch.Options{Timeout: timeout})
		return err == nil
	})
	testenv.Check(t, err)
	testenv.Equal(t, string(got.Data), strings.Repeat("\n", padding)+table)
}
