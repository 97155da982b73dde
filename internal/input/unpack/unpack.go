// Package unpack gets the one file out of gzip, bzip2 or zip data.
package unpack

import (
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/memory"
)

// ErrTooLarge says that the content is larger than the limit.
var ErrTooLarge = errors.New("the content is too large")

// Any returns the content of packed data, which may be up to limit bytes. Data
// that is not packed in a way that it knows comes back as it is.
func Any(data []byte, limit int64) ([]byte, error) {
	var kind string
	var content []byte
	var err error
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		kind = "gzip"
		content, err = Gzip(data, limit)
	case isBzip2(data):
		kind = "bzip2"
		content, err = readTwice(limit, func() (io.Reader, error) {
			return bzip2.NewReader(bytes.NewReader(data)), nil
		})
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("PK\x05\x06")):
		return unzip(data, limit)
	default:
		return data, nil
	}
	return content, damaged(kind, err)
}

// isBzip2 looks past the three letters that a host's name could start with too.
// After the block size comes the mark of a block, or of the end.
func isBzip2(data []byte) bool {
	if len(data) < 10 || string(data[:3]) != "BZh" {
		return false
	}
	mark := string(data[4:10])
	return mark == "1AY&SY" || mark == "\x17\x72\x45\x38\x50\x90"
}

func damaged(kind string, err error) error {
	if err == nil || errors.Is(err, ErrTooLarge) {
		return err
	}
	return fmt.Errorf("the %s data is cut off or damaged (%w); fetch it again, and over FTP in binary", kind, err)
}

// Gzip returns the content of gzip data, which may be up to limit bytes.
func Gzip(data []byte, limit int64) ([]byte, error) {
	return readTwice(limit, func() (io.Reader, error) {
		source := bytes.NewReader(data)
		member, err := gzip.NewReader(source)
		return &paddedGzip{member, source, data}, err
	})
}

// A paddedGzip reads gzip data that may be followed by zeros, as a copy from tape is.
type paddedGzip struct {
	member *gzip.Reader
	source *bytes.Reader
	data   []byte
}

func (g *paddedGzip) Read(p []byte) (int, error) {
	g.member.Multistream(false)
	n, err := g.member.Read(p)
	rest := g.data[len(g.data)-g.source.Len():]
	if errors.Is(err, io.EOF) && len(bytes.TrimLeft(rest, "\x00")) > 0 {
		err = g.member.Reset(g.source)
	}
	return n, err
}

// readTwice first measures the content and checks it to its end, and only then
// keeps it. So a few bytes that unpack without end take no memory at all.
func readTwice(limit int64, open func() (io.Reader, error)) ([]byte, error) {
	r, err := open()
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(io.Discard, io.LimitReader(r, limit+1))
	if err != nil {
		return nil, err
	}
	if size > limit {
		return nil, ErrTooLarge
	}
	r, err = open()
	if err != nil {
		return nil, err
	}
	content := memory.Make[byte](int(size), int(size))
	if _, err := io.ReadFull(r, content); err != nil {
		return nil, err
	}
	return content, nil
}

func unzip(data []byte, limit int64) ([]byte, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged("zip", err)
	}
	var files []*zip.File
	var names []string
	for _, f := range archive.File {
		isFromMacOS := strings.HasPrefix(f.Name, "__MACOSX/") || path.Base(f.Name) == ".DS_Store"
		if !f.FileInfo().IsDir() && !isFromMacOS {
			files = append(files, f)
			names = append(names, f.Name)
		}
	}
	const encryptedFlag = 1
	switch {
	case slices.Contains(names, "META-INF/manifest.xml"):
		return nil, errors.New("this seems to be an OpenDocument file (.ods); save the sheet as .xlsx or CSV")
	case slices.Contains(names, "xl/workbook.bin"):
		return nil, errors.New("this seems to be a binary workbook (.xlsb); save it as .xlsx or CSV")
	case slices.Contains(names, "Index/Document.iwa"):
		return nil, errors.New("this seems to be a file of Apple's Numbers; export it as .xlsx or CSV")
	case slices.Contains(names, "word/document.xml"):
		return nil, errors.New("this seems to be a Word document; copy its table into a sheet, and give that")
	case len(files) != 1:
		return nil, fmt.Errorf("the zip archive has %d files %.40q; it must have just the table",
			len(files), names[:min(len(names), 3)])
	case files[0].Flags&encryptedFlag != 0:
		return nil, errors.New("the zip archive is encrypted; pack the table with no password")
	case files[0].Method != zip.Store && files[0].Method != zip.Deflate:
		return nil, errors.New("the zip archive uses an unusual compression method; " +
			"pack the table with the default one")
	}
	content, err := readTwice(limit, func() (io.Reader, error) { return files[0].Open() })
	return content, damaged("zip", err)
}
