package convert_test

import (
	"log"
	"os"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

func Example() {
	table, _, err := hosttab.Parse([]byte("HOST : 192.0.2.10 : ALPHA,AL : VAX : UNIX :\n"), hosttab.Options{})
	if err != nil {
		log.Fatal(err)
	}
	zone, leftOut, err := convert.Forward(table,
		convert.ForwardOptions{ZoneOptions: convert.ZoneOptions{Origin: "example.org"}})
	if err != nil || len(leftOut) > 0 {
		log.Fatal(err, leftOut)
	}
	if err := zone.Write(os.Stdout, 1); err != nil {
		log.Fatal(err)
	}
	// Output:
	// ; Written by hostsync from a host table. Edits here do not last.
	// $ORIGIN example.org.
	// $TTL 3600
	// @	IN	SOA	localhost. hostmaster.example.org. 1 3600 900 1209600 300
	// @	IN	NS	localhost.
	// alpha	IN	A	192.0.2.10
	// alpha	IN	HINFO	"VAX" "UNIX"
	// al	IN	CNAME	alpha
}
