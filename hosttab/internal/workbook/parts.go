package workbook

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// The library's reader of rows takes broken XML for the end of a sheet, gives a formula with no
// saved value as an empty cell, and gives the number of a shared string that is missing as its
// text. Each would lose or change a host in silence, so this file looks at the parts itself.

const (
	workbookPath  = "xl/workbook.xml"
	relationsPath = "xl/_rels/workbook.xml.rels"
	stringsPath   = "xl/sharedStrings.xml"
)

func findPart(archive *zip.Reader, name string) *zip.File {
	for _, f := range archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

// readPart calls read with a decoder of one file of the archive.
func readPart(archive *zip.Reader, name string, read func(*xml.Decoder) error) error {
	f := findPart(archive, name)
	if f == nil {
		return fmt.Errorf("it has no %s", name)
	}
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	return read(xml.NewDecoder(r))
}

// readSheetList returns the sheets that have cells, which a chart's sheet does not.
func readSheetList(archive *zip.Reader) (sheets []Sheet, err error) {
	var book struct {
		Sheets []struct {
			Name     string `xml:"name,attr"`
			State    string `xml:"state,attr"`
			Relation string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var relations struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	err = errors.Join(
		readPart(archive, workbookPath, func(d *xml.Decoder) error { return d.Decode(&book) }),
		readPart(archive, relationsPath, func(d *xml.Decoder) error { return d.Decode(&relations) }))
	paths := map[string]string{}
	for _, r := range relations.All {
		target, isAbsolute := strings.CutPrefix(r.Target, "/")
		if !isAbsolute {
			target = path.Join("xl", target)
		}
		if strings.HasSuffix(r.Type, "/worksheet") {
			paths[r.ID] = target
		}
	}
	for _, s := range book.Sheets {
		if paths[s.Relation] != "" {
			isHidden := s.State != "" && s.State != "visible"
			sheets = append(sheets, Sheet{Name: s.Name, IsHidden: isHidden, path: paths[s.Relation]})
		}
	}
	return sheets, err
}

// eachElement calls visit with the start of each element in a file of the archive.
func eachElement(archive *zip.Reader, name string, visit func(*xml.Decoder, xml.StartElement) error) error {
	return readPart(archive, name, func(d *xml.Decoder) error {
		for {
			token, err := d.Token()
			if start, isStart := token.(xml.StartElement); isStart {
				err = visit(d, start)
			}
			if errors.Is(err, io.EOF) {
				return nil
			}
			if err != nil {
				return err
			}
		}
	})
}

func countSharedStrings(archive *zip.Reader) (count int, err error) {
	if findPart(archive, stringsPath) == nil {
		return 0, nil
	}
	err = eachElement(archive, stringsPath, func(_ *xml.Decoder, start xml.StartElement) error {
		if start.Name.Local == "si" {
			count++
		}
		return nil
	})
	return count, err
}

// checkSheet fails if a sheet is not whole. It returns the columns of the formulas that have no saved
// value, by their row. Both count from 1.
func checkSheet(archive *zip.Reader, name string, sharedStrings int) (unsaved map[int][]int, err error) {
	unsaved = map[int][]int{}
	err = eachElement(archive, name, func(d *xml.Decoder, start xml.StartElement) error {
		if start.Name.Local != "c" {
			return nil
		}
		var cell struct {
			Place   string  `xml:"r,attr"`
			Type    string  `xml:"t,attr"`
			Formula *string `xml:"f"`
			Value   *string `xml:"v"`
		}
		if err := d.DecodeElement(&cell, &start); err != nil {
			return err
		}
		hasValue := cell.Value != nil && (*cell.Value != "" || cell.Type == "str")
		if cell.Type == "s" && hasValue {
			index, err := strconv.Atoi(strings.TrimSpace(*cell.Value))
			if err != nil || index < 0 || index >= sharedStrings {
				return fmt.Errorf("the text of cell %s is missing", cell.Place)
			}
		}
		if cell.Formula != nil && !hasValue && cell.Type != "inlineStr" {
			// A cell need not say where it is. It then stays empty, and its row is reported for that.
			if column, row, err := excelize.CellNameToCoordinates(cell.Place); err == nil {
				unsaved[row] = append(unsaved[row], column)
			}
		}
		return nil
	})
	return unsaved, err
}
