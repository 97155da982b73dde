package hosttab

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

func TestAFloodOfFaultsIsCountedAndNotListed(t *testing.T) {
	var text strings.Builder
	for i := range 1200 {
		fmt.Fprintf(&text, "192.0.2.1 host%d%s\n", i, strings.Repeat(" bad$", 100))
	}
	text.WriteString("192.0.2.2 odd_name\n")

	var reports []Report
	for _, parts := range []int{1, 7} {
		_, report, err := parseInParts([]byte(text.String()), Options{}, func(int) int { return parts })
		if err != nil {
			t.Fatal(err)
		}
		reports = append(reports, report)
	}
	if !reflect.DeepEqual(reports[0], reports[1]) {
		t.Error("the report depends on the number of parts")
	}
	report := reports[0]
	if errors, warnings := report.Count(Error), report.Count(Warning); errors != 120_000 || warnings != 1 {
		t.Errorf("%d errors and %d warnings, want 120000 and 1", errors, warnings)
	}
	got := fmt.Sprint(report.Diagnostics[100_000:])
	want := `[1201:11: warning: name "odd_name" has an underscore; it is kept, but DNS zones leave it out ` +
		`error: only 100000 errors are listed, and there are 20000 more]`
	if got != want {
		t.Errorf("the diagnostics end in %.300s", got)
	}
}

func TestASheetOfTooManyBadRowsIsRefusedBeforeItIsCutIntoCells(t *testing.T) {
	text := []byte("Name,IP\nweb1,192.0.2.1\n" + strings.Repeat("a,b\n", maxDiagnostics))
	var err error
	allocations := testing.AllocsPerRun(1, func() { _, _, err = Parse(text, Options{}) })
	if !errors.Is(err, errTooManyFaults) {
		t.Errorf("the error is %v", err)
	}
	if allocations > maxDiagnostics/10 {
		t.Errorf("the refusal took %.0f allocations", allocations)
	}
}

func TestRowsWithAnAddressAndEmptyLinesAreNotBadRows(t *testing.T) {
	for _, row := range []string{"a,192.0.2.1\n", "a;\"2001:db8::A/64\"\n", " \r\n"} {
		if hasTooManyBadRows(strings.Repeat(row, maxDiagnostics+1)) {
			t.Errorf("%q counts as a bad row", row)
		}
	}
}

func TestATableMayNotExpandWithoutLimit(t *testing.T) {
	zone := func(aliases int) []byte {
		text := []byte("$ORIGIN example.org.\n@ 60 SOA ns hostmaster 1 60 60 60 60\n")
		for i := range 1000 {
			text = fmt.Appendf(text, "pool A 10.0.%d.%d\n", i/250, 1+i%250)
		}
		for i := range aliases {
			text = fmt.Appendf(text, "a%d CNAME pool\n", i)
		}
		return text
	}
	_, _, err := Parse(zone(9000), Options{})
	const want = `the table expands to 9045000 pairs of a name and an address, and the limit is 8388608; ` +
		`check "pool.example.org" at line 3, which has 1000 addresses, or raise max_size if it really is that large`
	if err == nil || err.Error() != want {
		t.Errorf("the error is %v", err)
	}
	if _, _, err := Parse(zone(9000), Options{MaxSize: 512 << 20}); err != nil {
		t.Errorf("with a larger max_size: %v", err)
	}
	if _, _, err := Parse(zone(8000), Options{MaxSize: 1 << 20}); err != nil {
		t.Errorf("under the limit, with a small max_size: %v", err)
	}
}
