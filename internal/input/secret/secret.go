// Package secret reads passwords and keys from files.
package secret

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Read returns the one line of a file. Its errors never quote the content.
func Read(path string) (string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("%w; check the path and its permissions", err)
	}
	data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	line := strings.TrimRight(string(data), "\r\n")
	if err != nil || line == "" || strings.ContainsAny(line, "\r\n") {
		return "", fmt.Errorf("%s must have the secret alone, on one line", path)
	}
	return line, nil
}
