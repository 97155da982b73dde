// Package retryafter reads the HTTP header of that name.
package retryafter

import (
	"errors"
	"net/http"
	"strconv"
	"time"
)

// Of returns how long a response asks the client to wait. The header is a
// number of seconds, or a date by the server's own clock.
func Of(h http.Header) (wait time.Duration, ok bool) {
	value := h.Get("Retry-After")
	seconds, err := strconv.ParseUint(value, 10, 31)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second, true
	}
	then, err := http.ParseTime(value)
	return max(0, then.Sub(ServerTime(h))), err == nil
}

// ServerTime returns when a response was made, by the server's clock if it tells that.
func ServerTime(h http.Header) time.Time {
	if date, err := http.ParseTime(h.Get("Date")); err == nil {
		return date
	}
	return time.Now().Truncate(time.Second)
}
