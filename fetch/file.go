package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/support/parallel"
)

var (
	fileScheme  = &scheme{hasPaths: true, get: withDeadline(getFile)}
	stdinScheme = &scheme{get: withDeadline(getStdin)}
)

func parseFileURL(u *url.URL) (Source, error) {
	if u.Host != "" && u.Host != "localhost" || u.Path == "" || u.RawQuery+u.Fragment != "" {
		return Source{}, errors.New("write file:///ABSOLUTE/PATH, with three slashes, or just the path")
	}
	path := filepath.FromSlash(u.Path)
	if filepath.VolumeName(path[1:]) != "" { // file:///C:/hosts.txt
		path = path[1:]
	}
	return Source{fileScheme, url.URL{Path: path}}, nil
}

// withDeadline gives a deadline to a read that cannot be interrupted, such as one from a pipe
// or a dead network mount. When the time is up it returns, and the result of the read is ignored.
func withDeadline(read func(*attempt) ([]byte, error)) func(context.Context, *attempt) (Result, error) {
	return func(ctx context.Context, a *attempt) (Result, error) {
		var data []byte
		done := make(chan error, 1)
		go func() {
			done <- panics.Catch(func() (err error) {
				data, err = read(a)
				return err
			})
		}()
		select {
		case <-ctx.Done():
			return Result{}, context.Cause(ctx)
		case err := <-done:
			if err != nil {
				return Result{}, err
			}
			return Result{Data: data}, nil
		}
	}
}

func getStdin(a *attempt) ([]byte, error) {
	in := a.Stdin
	if in == nil {
		in = os.Stdin
	}
	data, err := a.readAll(in, unknownSize)
	if err != nil {
		return nil, permanent(err) // A second try would get only the rest of the input.
	}
	return data, nil
}

func getFile(a *attempt) ([]byte, error) {
	f, err := os.Open(a.url.Path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("%w; check the path", pathErr.Err)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, notFound(err)
		}
		return nil, permanent(err)
	}
	defer f.Close()
	before, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case before.IsDir():
		return nil, permanent(errors.New("it is a folder; name the table's file"))
	case !before.Mode().IsRegular() || before.Size() == 0:
		a.Stdin = f
		return getStdin(a)
	}
	if before.Size() > a.MaxSize {
		return nil, a.errTooBig()
	}
	data, errRead := readInParallel(f, int(before.Size()))
	after, err := f.Stat()
	if err != nil || after.Size() != before.Size() || !after.ModTime().Equal(before.ModTime()) {
		return nil, errors.New("the file changed while it was read; try again")
	}
	return data, errRead
}

// readInParallel returns the content of a file, which must have the given size. Most of the
// time for a large one goes to copying, which each core can do a share of.
func readInParallel(f *os.File, size int) ([]byte, error) {
	const smallestShare = 4 << 20
	data := memory.Make[byte](size, size)
	errs := make([]error, parallel.Workers(size, smallestShare))
	parallel.Do(len(errs), func(i int) {
		from, to := size/len(errs)*i, size/len(errs)*(i+1)
		if i == len(errs)-1 {
			to = size
		}
		_, errs[i] = f.ReadAt(data[from:to], int64(from))
	})
	err := cmp.Or(errs...)
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("the file has fewer than its %d bytes; try again", size)
	}
	if err != nil {
		return nil, err
	}

	// A network file system can give a size that is out of date.
	extra, err := f.ReadAt(make([]byte, 1), int64(size))
	if extra > 0 {
		return nil, fmt.Errorf("the file has more than its %d bytes; try again", size)
	}
	if !errors.Is(err, io.EOF) {
		return nil, cmp.Or(err, io.ErrNoProgress)
	}
	return data, nil
}
