// Package browser drives headless Chromium for tests.
package browser

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// A Browser is one tab of a Chromium that runs until the test ends. It can reach only loopback.
type Browser struct {
	t        *testing.T
	requests *json.Encoder
	replies  *json.Decoder
}

// A request is as tools/browser takes it.
type request struct {
	Verb, Selector, Text string
	Width, Height        int64
}

// Start starts the browser, with a window the size of a desktop's. driverDir is the path of tools/browser.
func Start(t *testing.T, driverDir string) Browser {
	t.Helper()
	chromium, program := testenv.Program(t, "chromium"), filepath.Join(t.TempDir(), "browser")
	if output, err := exec.Command("go", "build", "-C", driverDir, "-o", program).CombinedOutput(); err != nil {
		t.Fatalf("building the browser's driver: %v\n%s", err, output)
	}
	driver := exec.Command(program, chromium)
	driver.Stderr = os.Stderr
	input, errInput := driver.StdinPipe()
	output, errOutput := driver.StdoutPipe()
	testenv.Check(t, errors.Join(errInput, errOutput))
	testenv.Check(t, driver.Start())
	t.Cleanup(func() { testenv.Check(t, errors.Join(input.Close(), driver.Wait())) })

	b := Browser{t, json.NewEncoder(input), json.NewDecoder(output)}
	b.Resize(1100, 760)
	return b
}

func (b Browser) try(r request) (string, error) {
	var reply struct{ Value, Error string }
	if err := errors.Join(b.requests.Encode(r), b.replies.Decode(&reply)); err != nil {
		return "", err
	}
	if reply.Error != "" {
		return "", errors.New(reply.Error)
	}
	return reply.Value, nil
}

func (b Browser) do(r request) string {
	b.t.Helper()
	value, err := b.try(r)
	testenv.Check(b.t, err)
	return value
}

// Resize sets the size of the window in pixels.
func (b Browser) Resize(width, height int64) {
	b.t.Helper()
	b.do(request{Verb: "resize", Width: width, Height: height})
}

// SetColourScheme makes the user prefer "light" or "dark".
func (b Browser) SetColourScheme(scheme string) {
	b.t.Helper()
	b.do(request{Verb: "prefer", Text: scheme})
}

// Open loads a page.
func (b Browser) Open(url string) {
	b.t.Helper()
	b.load(request{Verb: "open", Text: url})
}

// Click clicks the first link or button that a selector finds, and waits for the next page.
func (b Browser) Click(selector string) {
	b.t.Helper()
	b.load(request{Verb: "click", Selector: selector})
}

// Submit types text into a field in place of what it has, presses Enter, and waits for the next page.
func (b Browser) Submit(selector, text string) {
	b.t.Helper()
	b.Evaluate(fmt.Sprintf("document.querySelector(%q).value = ''", selector))
	b.load(request{Verb: "submit", Selector: selector, Text: text})
}

// load takes a step that leads to another page, and waits until that no longer reloads itself.
func (b Browser) load(step request) {
	b.t.Helper()
	b.do(step)
	testenv.Eventually(b.t, "the page is complete", func() bool {
		const test = "document.readyState == 'complete' && !document.querySelector('meta[http-equiv=refresh]')"
		isComplete, _ := b.try(request{Verb: "evaluate", Text: test}) // This fails during a reload.
		return isComplete == "true"
	})
}

// Evaluate returns the value of a JavaScript expression as text.
func (b Browser) Evaluate(expression string) string {
	b.t.Helper()
	return b.do(request{Verb: "evaluate", Text: expression})
}

// Shows fails the test unless an element shows all of some texts. Any run of spaces counts as one blank.
func (b Browser) Shows(selector string, texts ...string) {
	b.t.Helper()
	shown := b.Evaluate(fmt.Sprintf("document.querySelector(%q)?.innerText", selector))
	testenv.Contains(b.t, strings.Join(strings.Fields(shown), " "), texts...)
}

// Screenshot saves what the window shows as a PNG file.
func (b Browser) Screenshot(path string) {
	b.t.Helper()
	b.do(request{Verb: "photograph", Text: path})
}
