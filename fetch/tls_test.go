package fetch_test

import (
	"crypto/tls"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAClientCertificateGoesToTheSourceThatAsksForIt(t *testing.T) {
	t.Parallel()
	ca, root := testenv.NewCA(t), testenv.Dir(t)
	certificate, err := tls.LoadX509KeyPair(ca.CertFile, ca.KeyFile)
	testenv.Check(t, err)
	testenv.Write(t, root+"/table", table)
	web := httptest.NewUnstartedServer(http.FileServer(http.Dir(root)))
	web.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert}
	web.Config.ErrorLog = log.New(io.Discard, "", 0)
	web.StartTLS()
	defer web.Close()
	without := fetch.Options{RootCAs: ca.Pool}
	with := fetch.Options{RootCAs: ca.Pool, Certificate: &certificate}

	for _, server := range []string{web.URL, "ftps://" + testenv.Vsftpd(t, root, ca, "require_cert=YES")} {
		got, err := get(t, server+"/table", with)
		testenv.Check(t, err)
		testenv.Equal(t, string(got.Data), table)
		_, err = get(t, server+"/table", without)
		testenv.Fails(t, err, "asks for a client certificate, so give the source a cert_file")
	}

	elsewhere := httptest.NewTLSServer(http.RedirectHandler(web.URL+"/table", http.StatusFound))
	defer elsewhere.Close()
	_, err = get(t, elsewhere.URL, with)
	testenv.Fails(t, err, "redirects to a server that asks for a client certificate")

	distrustful := testenv.Vsftpd(t, root, ca, "require_cert=YES", "validate_cert=YES")
	_, err = get(t, "ftps://"+distrustful+"/table", with)
	testenv.Fails(t, err, "check that the server trusts the certificate")
}
