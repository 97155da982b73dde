// Package browser drives headless Chromium for tests.
package browser

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/hostsync/hostsync/internal/testenv"
)

// A Browser is one tab of a Chromium that runs until the test ends. It can reach only loopback.
type Browser struct {
	t   *testing.T
	ctx context.Context
}

// Start starts the browser, with a window the size of a desktop's.
func Start(t *testing.T) Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium")),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.WSURLReadTimeout(2*time.Minute),
	)
	// This only keeps a broken test from hanging.
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)

	b := Browser{t, ctx}
	b.Resize(1100, 760)
	return b
}

// Resize sets the size of the window in pixels.
func (b Browser) Resize(width, height int64) {
	b.t.Helper()
	testenv.Check(b.t, chromedp.Do(b.ctx, chromedp.EmulateViewport(width, height)))
}

// SetColourScheme makes the user prefer "light" or "dark".
func (b Browser) SetColourScheme(scheme string) {
	b.t.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
	testenv.Check(b.t, err)
}

// Open loads a page.
func (b Browser) Open(url string) {
	b.t.Helper()
	b.load(chromedp.Navigate(url))
}

// Click clicks the first link or button that a selector finds, and waits for the next page.
func (b Browser) Click(selector string) {
	b.t.Helper()
	b.load(chromedp.Click(chromedp.CSS(selector)))
}

// Submit types text into a field in place of what it has, presses Enter, and waits for the next page.
func (b Browser) Submit(selector, text string) {
	b.t.Helper()
	b.Evaluate(fmt.Sprintf("document.querySelector(%q).value = ''", selector))
	b.load(chromedp.SendKeys(chromedp.CSS(selector), text+"\r"))
}

// load takes a step that leads to another page, and waits until that no longer reloads itself.
func (b Browser) load(step chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	_, err := chromedp.RunResponse(b.ctx, step)
	testenv.Check(b.t, err)
	testenv.Eventually(b.t, "the page is complete", func() bool {
		const test = "document.readyState == 'complete' && !document.querySelector('meta[http-equiv=refresh]')"
		isComplete, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](test)) // This fails during a reload.
		return isComplete
	})
}

// Evaluate returns the value of a JavaScript expression as text.
func (b Browser) Evaluate(expression string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	testenv.Check(b.t, err)
	return value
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
	picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	testenv.Check(b.t, err)
	testenv.Check(b.t, os.WriteFile(path, picture, 0o644))
}
