// Package version has the release's number.
package version

// Number is the release's number.
const Number = "0.2.0"
