package hosttab

import (
	"archive/zip"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// labBook has title rows, empty cells, formulas, a number with a format, and sheets that are no table.
const labBook = `
sheet.title = "Read me"
sheet.append(["Ask before you take an address."])
vlans = book.create_sheet("VLANs")
for row in [["VLAN", "Subnet", "Gateway"], ["lab", "192.0.2.0/24", "192.0.2.254"]]:
    vlans.append(row)
hosts = book.create_sheet("Hôtes")
hosts["B1"] = "Hosts of the lab, by name"
hosts.merge_cells("B1:E1")
for row in [
    [],
    [None, "Room", "Hostname", "IP", "Aliases", "Bought"],
    [None, None, "web1", "192.0.2.1", "www, shop", __import__("datetime").date(2024, 1, 2)],
    [None, "B12", '="web"&2', '="192.0.2."&(1+1)', '=IF(1=2, "x", "")'],
    [],
    [None, "B12", 7, "192.0.2.7"],
]:
    hosts.append(row)
hosts["C7"].number_format = '"node"00'
hosts["A500"].number_format = "0.00"
old = book.create_sheet("Old")
old.sheet_state = "hidden"
for row in [["Hostname", "IP"], ["gone", "192.0.2.99"]]:
    old.append(row)
book.active = 2
`

func TestAWorkbookThatAScriptHasWritten(t *testing.T) {
	t.Parallel()
	book := testenv.Openpyxl(t, labBook)
	for _, data := range []string{book, testenv.Gzip(t, book), testenv.Zip(t, book, "hosts.xlsx")} {
		table, report, err := Parse([]byte(data), Options{})
		testenv.Check(t, err)
		testenv.Equal(t, dump(table.Entries...), "host web1,www,shop=192.0.2.1; host node07=192.0.2.7")
		testenv.Equal(t, fmt.Sprint(report.Format, ": ", report.Layout),
			`xlsx: names from "Hostname", addresses from "IP", aliases from "Aliases", in the sheet "Hôtes"`)
		testenv.Equal(t, len(report.Diagnostics), 1)
		testenv.Contains(t, report.Diagnostics[0].String(), "5:3: error: a formula has no saved value")
	}
	for _, name := range []string{"old", "4"} {
		table, _, err := Parse([]byte(book), Options{Sheet: name})
		testenv.Check(t, err)
		testenv.Equal(t, dump(table.Entries...), "host gone=192.0.2.99")
	}
	for want, opts := range map[string]Options{
		`no sheet "Hosts"; it has "Read me", "VLANs", "Hôtes" and "Old"`: {Sheet: "Hosts"},
		"no column of IP addresses":                                      {Sheet: "Read me"},
		`in the sheet "Hôtes": the sheet has no column "Box"`:            {Columns: &Columns{Name: []string{"Box"}}},
		"cannot be read as hosts":                                        {Format: HostsFile},
		"larger than the limit of 10000 bytes":                           {MaxSize: 10_000},
	} {
		_, _, err := Parse([]byte(book), opts)
		testenv.Fails(t, err, want)
	}
}

func TestAWorkbookGivesTheSameTableHoweverLibreOfficeSavesIt(t *testing.T) {
	t.Parallel()
	testenv.Slow(t)
	book := testenv.Openpyxl(t, labBook)
	// These numbers are LibreOffice's for the separator, the quote, the encoding and last the sheet.
	const csv = "csv:Text - txt - csv (StarCalc):%d,34,%d,1,,0,false,true,true,false,false,3"
	const inUTF8, inWindows1252, inUTF16 = 76, 1, 65535
	for _, filter := range []string{
		"xlsx", fmt.Sprintf(csv, ',', inUTF8), fmt.Sprintf(csv, ';', inWindows1252),
		fmt.Sprintf(csv, '\t', inUTF16),
	} {
		table, report, err := Parse([]byte(testenv.LibreOffice(t, book, filter)), Options{})
		testenv.Check(t, err)
		testenv.Equal(t, dump(table.Entries...),
			"host web1,www,shop=192.0.2.1; host web2=192.0.2.2; host node07=192.0.2.7")
		testenv.Equal(t, fmt.Sprint(report.Diagnostics), "[]")
	}
	for filter, want := range map[string]string{"ods": "(.ods)", "xls": "(.xls)"} {
		_, _, err := Parse([]byte(testenv.LibreOffice(t, book, filter)), Options{})
		testenv.Fails(t, err, want, "as .xlsx or CSV")
	}
}

func TestSeveralSheetsThatCouldBeTheTable(t *testing.T) {
	t.Parallel()
	book := testenv.Openpyxl(t, `
sheet.title = "Servers"
for row in [["Hostname", "IP"], ["web1", "192.0.2.1"]]:
    sheet.append(row)
printers = book.create_sheet("Printers 2")
for row in [["Gerät", "Adresse"], ["p1", "192.0.2.9"]]:
    printers.append(row)
book.create_sheet("Template").append(["Hostname", "IP"])
book.create_chartsheet("Chart").add_chart(openpyxl.chart.BarChart())
`)
	_, _, err := Parse([]byte(book), Options{})
	testenv.Fails(t, err, `2 sheets of the workbook could each be the table; choose with --sheet "Servers" or`)
	for _, opts := range []Options{{Sheet: "Printers 2"}, {Columns: &Columns{Name: []string{"Gerät"}}}} {
		table, _, err := Parse([]byte(book), opts)
		testenv.Check(t, err)
		testenv.Equal(t, dump(table.Entries...), "host p1=192.0.2.9")
	}
}

// withRows returns a workbook whose first sheet has some XML in place of its rows.
func withRows(t *testing.T, book, rows string) []byte {
	t.Helper()
	from, err := zip.NewReader(strings.NewReader(book), int64(len(book)))
	testenv.Check(t, err)
	var changed strings.Builder
	to := zip.NewWriter(&changed)
	for _, f := range from.File {
		if f.Name != "xl/worksheets/sheet1.xml" {
			testenv.Check(t, to.Copy(f))
			continue
		}
		w, err := to.Create(f.Name)
		testenv.Check(t, err)
		_, err = io.WriteString(w, `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">`+
			"<sheetData>"+rows+"</sheetData></worksheet>")
		testenv.Check(t, err)
	}
	testenv.Check(t, to.Close())
	return []byte(changed.String())
}

func TestInlineStringsAndDamagedWorkbooks(t *testing.T) {
	t.Parallel()
	book := testenv.Openpyxl(t, `sheet.append(["Hostname", "IP"])`)
	// Exports often have inline strings, and cells that do not say where they are.
	inline := func(xml string) string { return `<c t="inlineStr"><is>` + xml + `</is></c>` }
	rows := "<row>" + inline("<t>Hostname</t>") + inline("<t>IP</t>") + "</row>" +
		"<row>" + inline("<r><t>web</t></r><r><rPr><b/></rPr><t>1</t></r>") + inline("<t>192.0.2.1</t>") + "</row>"
	table, _, err := Parse(withRows(t, book, rows), Options{})
	testenv.Check(t, err)
	testenv.Equal(t, dump(table.Entries...), "host web1=192.0.2.1")

	var wide strings.Builder
	for i := 3; i < 1000; i++ {
		fmt.Fprintf(&wide, `<row r="%d"><c r="XFD%[1]d"><v>1</v></c></row>`, i)
	}
	for more, want := range map[string]string{
		"<row><c><v>1</c></row>":                   "cut off or damaged",
		`<row><c r="A3" t="s"><v>99</v></c></row>`: "the text of cell A3 is missing",
		wide.String():                              "larger than the limit",
	} {
		_, _, err := Parse(withRows(t, book, rows+more), Options{MaxSize: 1 << 20})
		testenv.Fails(t, err, want)
	}
	_, _, err = Parse([]byte(book[:len(book)/2]), Options{})
	testenv.Fails(t, err, "cut off or damaged")
}

func TestANumberFormatMayHaveDigitsInItsText(t *testing.T) {
	t.Parallel()
	book := testenv.Openpyxl(t, `
sheet.append(["Hostname", "IP"])
for row, code in enumerate(['"192.0.2."0', '"10.0.0."#', r'\1\0\.\0\.\1\.0'], 2):
    sheet.append(["h%d" % row, 5])
    sheet.cell(row, 2).number_format = code
`)
	table, _, err := Parse([]byte(book), Options{})
	testenv.Check(t, err)
	testenv.Equal(t, dump(table.Entries...), "host h2=192.0.2.5; host h3=10.0.0.5; host h4=10.0.1.5")
}

func TestNoSheetOrColumnOfHostsIsPassedOverInSilence(t *testing.T) {
	t.Parallel()
	parse := func(first, second string) (Report, error) {
		book := testenv.Openpyxl(t, "for row in "+first+": sheet.append(row)\nother = book.create_sheet('Other')\n"+
			"for row in "+second+": other.append(row)")
		_, report, err := Parse([]byte(book), Options{})
		return report, err
	}
	const hosts = `[["Hostname", "IP"], ["web1", "192.0.2.1"]]`
	_, err := parse(`[["Hostname", "IP"], ["web1", '="192.0.2."&1']]`, hosts)
	testenv.Fails(t, err, `--sheet "Sheet" or --sheet "Other"`)

	first, err := parse(hosts, `[["Printer", "IP"], ["Big laser", "192.0.2.9"]]`)
	testenv.Check(t, err)
	testenv.Contains(t, fmt.Sprint(first.Diagnostics), `the sheet "Other" has addresses too`)

	second, err := parse("[]", `[["Hostname", "IP"], [None, "iLO", "LAN"], ["web1", "198.51.100.1", "192.0.2.1"]]`)
	testenv.Check(t, err)
	testenv.Contains(t, fmt.Sprint(second.Diagnostics), "but column 3 could as well have it")
	testenv.Equal(t, first.Layout.HasSameColumns(second.Layout), false)
}
