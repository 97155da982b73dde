package fetch

import (
	"context"
	"os"
	"time"

	"github.com/hostsync/hostsync/internal/support/panics"
)

// An outcome is the reply that says how a transfer went. A server that fails may
// send it at any time, and leave the data connection open or never make it.
type outcome struct {
	// abort closes the data connection, and the port that waits for it.
	abort context.CancelFunc
	done  chan struct{}
	reply reply
	err   error
}

// watch starts to wait for the reply. The wait ends when the control connection closes.
func (o *outcome) watch(c *control) {
	go func() {
		o.err = panics.Catch(func() error {
			_, err := c.reader.Peek(1)
			for isTimeout(err) { // The control connection is silent for as long as the file takes.
				_, err = c.reader.Peek(1)
			}
			if err == nil {
				o.reply, err = c.finalReply()
			}
			return err
		})
		close(o.done)
		if o.hasFailed() {
			o.abort()
		}
	}()
}

// hasFailed reports whether the transfer is known to have failed. It does not wait.
func (o *outcome) hasFailed() bool {
	select {
	case <-o.done:
		return o.err != nil || !o.reply.isSuccess()
	default:
		return false
	}
}

// wait returns the reply, if it comes in time.
func (o *outcome) wait(timeout time.Duration) (reply, error) {
	select {
	case <-o.done:
		return o.reply, o.err
	case <-time.After(timeout):
		return reply{}, os.ErrDeadlineExceeded
	}
}
