package web

import (
	"maps"
	"net/url"
	"strconv"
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

// onePage returns the part of a list that a request's "page" asks for. A number past
// either end gives the page at that end.
func onePage[T int32 | string | changeRow | stepRow](list []T, request url.Values) ([]T, pager) {
	pages := max(1, (len(list)+pageSize-1)/pageSize)
	number, _ := strconv.Atoi(request.Get("page"))
	number = min(max(number, 1), pages)
	from, to := (number-1)*pageSize, min(number*pageSize, len(list))

	p := pager{First: from + 1, Last: to, Total: len(list)}
	if number > 1 {
		p.Previous = linkToPage(request, number-1)
	}
	if number < pages {
		p.Next = linkToPage(request, number+1)
	}
	return list[from:to], p
}

func linkToPage(request url.Values, number int) string {
	values := maps.Clone(request)
	values.Set("page", strconv.Itoa(number))
	return "?" + values.Encode()
}
