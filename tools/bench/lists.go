//go:build linux

package main

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// tenLists has the size of each list, in lines for each thousand that there are in all.
var tenLists = []float64{300, 200, 150, 100, 80, 60, 50, 30, 20, 10}

// fortyLists has each of the ten in four parts.
var fortyLists = func() (sizes []float64) {
	for _, size := range tenLists {
		sizes = append(sizes, slices.Repeat([]float64{size / 4}, 4)...)
	}
	return sizes
}()

// writeList writes one of several lists. Its names are drawn at random from some number of them,
// which all the lists share. If it is changed, one line in a hundred has a name that no other list has.
func writeList(w io.Writer, list, lines, names int, isChanged bool) {
	random := rand.New(rand.NewPCG(uint64(list), 0))
	for i := range names {
		if random.IntN(names-i) >= lines {
			continue
		}
		lines--
		if isChanged && lines%100 == 0 {
			i += (list + 1) * names
		}
		fmt.Fprintln(w, "0.0.0.0", blockedName(i))
	}
}

// listNames returns the files that the job's lists are served from.
func (j job) listNames() (names []string) {
	for list := range j.lists {
		names = append(names, fmt.Sprintf("list-%d.txt", list))
	}
	return names
}

// useLists makes the names of a job's lists lead to generated ones.
func (b bench) useLists(j job, s shape, lines int) error {
	for list, name := range j.listNames() {
		isChanged := s == changedLists || s == changedSmallestList && list == len(j.lists)-1
		path := b.path(fmt.Sprint("list-", list, "-of-", len(j.lists), "-", lines, "-", isChanged))
		err := generate(path, func(w io.Writer) {
			writeList(w, list, int(j.lists[list]*float64(lines)/1000), lines*9/10, isChanged)
		})
		longAgo := time.Now().Add(-time.Hour)
		if err := errors.Join(err, os.Chtimes(path, longAgo, longAgo), b.link(path, name)); err != nil {
			return err
		}
	}
	return nil
}

// ServeHTTP serves the lists, each with an ETag, as the usual hosts of lists do.
func (b bench) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path, err := os.Readlink(b.path(filepath.Base(r.URL.Path)))
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("ETag", `"`+filepath.Base(path)+`"`)
	http.ServeFile(w, r, path)
}

// configOf returns a job's config, with the URLs of its lists in place of FIRST, OTHERS and ALL.
func (b bench) configOf(j job) string {
	if j.lists == nil {
		return j.config
	}
	var urls []string
	for _, name := range j.listNames() {
		urls = append(urls, b.url+"/"+name)
	}
	places := strings.NewReplacer(
		"FIRST", urls[0], "OTHERS", strings.Join(urls[1:], ", "), "ALL", strings.Join(urls, ", "))
	return places.Replace(j.config)
}
