// Command browser drives one tab of a headless Chromium for the tests of the hub's page. It is a module
// of its own, so that those who use hostsync as a library do not download what it needs.
//
//	browser CHROMIUM
//
// It reads requests as JSON until its input ends, and writes a reply to each.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

type request struct {
	Verb, Selector, Text string
	Width, Height        int64
}

type reply struct{ Value, Error string }

func main() {
	if len(os.Args) != 2 {
		log.Fatal("give the path of Chromium")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(os.Args[1]),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.WSURLReadTimeout(2*time.Minute),
	)
	// This only keeps a broken test from hanging.
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	defer stopBrowser()
	ctx, closeTab := chromedp.NewContext(ctx)
	defer closeTab()

	requests, replies := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var r request
		if requests.Decode(&r) != nil {
			return
		}
		value, err := r.carryOut(ctx)
		answer := reply{Value: value}
		if err != nil {
			answer.Error = err.Error()
		}
		if replies.Encode(answer) != nil {
			return
		}
	}
}

func (r request) carryOut(ctx context.Context) (value string, err error) {
	switch r.Verb {
	case "resize":
		err = chromedp.Do(ctx, chromedp.EmulateViewport(r.Width, r.Height))
	case "prefer":
		features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: r.Text}}
		_, err = chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
	case "open":
		_, err = chromedp.RunResponse(ctx, chromedp.Navigate(r.Text))
	case "click":
		_, err = chromedp.RunResponse(ctx, chromedp.Click(chromedp.CSS(r.Selector)))
	case "submit":
		_, err = chromedp.RunResponse(ctx, chromedp.SendKeys(chromedp.CSS(r.Selector), r.Text+"\r"))
	case "evaluate":
		value, err = chromedp.Run(ctx, chromedp.Evaluate[string]("String("+r.Text+")"))
	case "photograph":
		var picture []byte
		picture, err = chromedp.Run(ctx, chromedp.CaptureScreenshot())
		if err == nil {
			err = os.WriteFile(r.Text, picture, 0o644)
		}
	default:
		err = fmt.Errorf("there is no request %q", r.Verb)
	}
	return value, err
}
