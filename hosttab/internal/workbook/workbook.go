// Package workbook gives the cells of an .xlsx file as text, as a spreadsheet program shows them.
// It is built on xuri/excelize, and parts.go does what that leaves out.
package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/hostsync/hostsync/internal/input/unpack"
	"github.com/hostsync/hostsync/internal/support/panics"
)

// UnsavedFormula is the text of a cell whose formula has no saved value, as when a script has written the file.
const UnsavedFormula = "#UNSAVED!"

// A Book is an open workbook. It is all in memory, and needs no closing.
type Book struct {
	Sheets []Sheet

	archive       *zip.Reader
	file          *excelize.File
	sharedStrings int
	// room is how many more bytes its cells may take.
	room int64
}

// A Sheet is one sheet of a workbook.
type Sheet struct {
	Name     string
	IsHidden bool

	path string // in the archive
}

// Is reports whether some data is a workbook.
func Is(data []byte) bool {
	if !bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return false
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	return err == nil && findPart(archive, workbookPath) != nil
}

// Open opens a workbook. Its files together, and then its cells together, may take up to
// limit bytes. Past that the error is [unpack.ErrTooLarge].
func Open(data []byte, limit int64) (*Book, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	// No file can unpack to more than the size that the archive gives for it.
	room := uint64(limit)
	for _, f := range archive.File {
		if f.UncompressedSize64 > room {
			return nil, unpack.ErrTooLarge
		}
		room -= f.UncompressedSize64
	}

	b := &Book{archive: archive, room: limit}
	b.Sheets, err = readSheetList(archive)
	if err != nil {
		return nil, damaged(err)
	}
	b.sharedStrings, err = countSharedStrings(archive)
	if err != nil {
		return nil, damaged(err)
	}
	err = panics.Catch(func() (err error) {
		// With equal limits, the library unpacks nothing into temporary files.
		b.file, err = excelize.OpenReader(bytes.NewReader(data),
			excelize.Options{UnzipSizeLimit: limit, UnzipXMLSizeLimit: limit})
		if err == nil {
			disguiseLiterals(b.file)
		}
		return err
	})
	return b, damaged(err)
}

// Read calls add with each row of a sheet that has any cell, and its number from 1.
func (b *Book) Read(name string, add func(number int, cells []string)) error {
	sheet := b.Sheets[slices.IndexFunc(b.Sheets, func(s Sheet) bool { return s.Name == name })]
	unsaved, err := checkSheet(b.archive, sheet.path, b.sharedStrings)
	if err != nil {
		return damaged(err)
	}
	return damaged(panics.Catch(func() error {
		rows, err := b.file.Rows(name)
		if err != nil {
			return err
		}
		for number := 1; rows.Next(); number++ {
			cells, err := rows.Columns()
			if err != nil {
				return err
			}
			if err := b.takeRoomFor(cells); err != nil {
				return err
			}
			for i, cell := range cells {
				cells[i] = strings.Map(undisguise, cell)
			}
			for _, column := range unsaved[number] {
				if column <= len(cells) {
					cells[column-1] = UnsavedFormula
				}
			}
			if len(cells) > 0 {
				add(number, cells)
			}
		}
		return rows.Close()
	}))
}

// takeRoomFor counts a row against the limit. A few bytes of a file can stand for a long shared
// string, or for thousands of empty cells.
func (b *Book) takeRoomFor(cells []string) error {
	const bytesOfEmptyCell = 24
	for _, cell := range cells {
		b.room -= int64(bytesOfEmptyCell + len(cell))
	}
	if b.room < 0 {
		return unpack.ErrTooLarge
	}
	return nil
}

func damaged(err error) error {
	if err == nil || errors.Is(err, unpack.ErrTooLarge) {
		return err
	}
	// A panic of the library is the file's fault, so the chain is cut and no stack is shown.
	cause, _, _ := strings.Cut(err.Error(), "\n")
	return fmt.Errorf("the workbook is cut off or damaged (%.200s); fetch it again, or open it and save it as .xlsx",
		cause)
}
