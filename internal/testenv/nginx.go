package testenv

import "testing"

// Nginx starts nginx with the inside of an http block, which must listen on a loopback port.
func Nginx(t testing.TB, port, conf string) {
	t.Helper()
	dir := Dir(t)
	Write(t, dir+"/nginx.conf", `daemon off; master_process off; pid nginx.pid;
events {}
http {
access_log off; client_body_temp_path temp; proxy_temp_path temp;
fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
`+conf+"}\n")
	Start(t, "nginx", "-p", dir, "-c", "nginx.conf", "-e", "stderr").AwaitPort(t, port)
}
