package web

import (
	"maps"
	"net/url"
	"strconv"

	"github.com/hostsync/hostsync/internal/notify/fleet"
)

// pageSize is how many rows a page has at most.
const pageSize = 100

// A pager says which part of a long list a page shows.
type pager struct {
	// First and Last count from 1.
	First, Last, Total int
	// Previous and Next are links, and are empty at the ends of the list.
	Previous, Next string
}

// onePage returns the part of a list that a request's "page" asks for.
func onePage[T string | stepRow | fleet.Client](list []T, request url.Values) ([]T, pager) {
	p := newPager(len(list), request)
	return list[p.First-1 : p.Last], p
}

// newPager returns the page of a list with some length that a request asks for. A number past
// either end gives the page at that end.
func newPager(length int, request url.Values) pager {
	pages := max(1, (length+pageSize-1)/pageSize)
	number, _ := strconv.Atoi(request.Get("page"))
	number = min(max(number, 1), pages)

	p := pager{First: (number-1)*pageSize + 1, Last: min(number*pageSize, length), Total: length}
	if number > 1 {
		p.Previous = linkToPage(request, number-1)
	}
	if number < pages {
		p.Next = linkToPage(request, number+1)
	}
	return p
}

func linkToPage(request url.Values, number int) string {
	values := maps.Clone(request)
	values.Set("page", strconv.Itoa(number))
	return "?" + values.Encode()
}
