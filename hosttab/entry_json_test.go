package hosttab_test

import (
	"encoding/json"
	"fmt"
	"log"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

func ExampleEntry_MarshalJSON() {
	table, _, err := hosttab.Parse([]byte("HOST : 192.0.2.10 : ALPHA : VAX : UNIX :\n"), hosttab.Options{})
	if err != nil {
		log.Fatal(err)
	}
	text, err := json.Marshal(table.Entries[0])
	if err != nil {
		log.Fatal(err)
	}
	var entry hosttab.Entry
	if err := json.Unmarshal(text, &entry); err != nil {
		log.Fatal(err)
	}
	fmt.Println(entry.Name(), entry.Details().Machine, entry.Details().System)
	// Output: ALPHA VAX UNIX
}

func TestEncodingJSONKeepsAWholeTable(t *testing.T) {
	const text = "HOST : 192.0.2.1 : PLAIN :\nHOST : 192.0.2.2, CHAOS 17 : A,B : VAX : UNIX : TCP/FTP :\n"
	table, _, err := hosttab.Parse([]byte(text), hosttab.Options{})
	testenv.Check(t, err)
	encoded, err := json.Marshal(table)
	testenv.Check(t, err)
	// An entry with no details has only the keys that it has always had.
	testenv.Contains(t, string(encoded), `{"Kind":4,"Line":1,"Names":["PLAIN"],"Addrs":["192.0.2.1"]}`, "CHAOS 17")

	var decoded hosttab.Table
	testenv.Check(t, json.Unmarshal(encoded, &decoded))
	testenv.Equal(t, len(decoded.Entries), 2)
	testenv.Equal(t, len(hosttab.Diff(table, &decoded)), 0)
}
