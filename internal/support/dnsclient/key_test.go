package dnsclient

import (
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAKeyFileIsReadInEitherServersForm(t *testing.T) {
	const secret = "//8Aa//b"
	for _, text := range []string{
		"key \"k\" {\n\talgorithm hmac-sha512;\n\tsecret \"" + secret + "\";\n};\n",
		"// the key for updates; secret old;\r\nkey k { /* key x; */ algorithm hmac-sha512;// algorithm md5;\r\n" +
			" secret \"" + secret + "\"; }; # key y;",
		"# hmac-sha512:k:" + secret + "\nkey:\n  - id: k\n    algorithm: hmac-sha512\n    secret: " + secret + "\n",
	} {
		key, err := ParseKey(text)
		testenv.Check(t, err)
		testenv.Equal(t, key, Key{"k.", "hmac-sha512.", secret})
	}
	for _, text := range []string{"", secret, testenv.BINDKey + testenv.BINDKey} {
		_, err := ParseKey(text)
		testenv.Fails(t, err, "it must have one key")
	}
}

func TestTheServersOwnToolsMakeKeysThatAreRead(t *testing.T) {
	for _, text := range []string{testenv.Run(t, "tsig-keygen", "k"), testenv.Run(t, "keymgr", "-t", "k")} {
		key, err := ParseKey(text)
		testenv.Check(t, err)
		testenv.Contains(t, text, key.secret)
	}
}
