package pass

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
)

// A fetcher gets each list's table, and has it judged against that list's own last one.
type fetcher struct {
	pass  Pass
	shelf shelf
	now   time.Time
}

// A download is a table that a source has given whole, and signed if it must be.
type download struct {
	copy      *state.Copy
	stamp     string
	signature []byte
	signed    signature.Mark
}

// A signatureError says that a table came, and that its signature is missing or does not hold.
type signatureError struct{ error }

func (e signatureError) Unwrap() error { return e.error }

// A notReadyError says that a local file will be readable soon.
type notReadyError struct{ error }

func (e notReadyError) Unwrap() error { return e.error }

// fetch returns a list with the outcome of trying its sources.
func (f fetcher) fetch(ctx context.Context, l list) list {
	if l.isSkipped || ctx.Err() != nil {
		return l
	}
	l = f.trySources(ctx, l)
	if l.offer != nil {
		l = f.tryFallbacks(ctx, l)
	}
	if ref := l.table(); ref.ID != "" {
		if _, err := f.shelf.load(ref); err != nil {
			l.failure = errors.Join(l.failure, fmt.Errorf("%w; no output can change until %s gives a good table",
				err, l.wanted.Name()))
			l.cause = trouble.Store
		}
	}
	return l
}

// trySources tries the sources in order, until one gives a table that the policy does not refuse.
func (f fetcher) trySources(ctx context.Context, l list) list {
	var failures, newFailures []error
	isDone := false
	for i := range l.saved.Sources {
		saved := &l.saved.Sources[i]
		if isDone { // This source was not needed, and so is not failing.
			saved.Tried, saved.Error = time.Time{}, ""
			continue
		}
		cause, err := f.trySource(ctx, &l, i)
		l.tries = append(l.tries, SourceResult{saved.Name, err})
		wasFailing := saved.Error != ""
		saved.Tried, saved.Error, saved.IsUntested = f.now, "", false
		if err == nil {
			for _, failure := range newFailures {
				l.notices = append(l.notices, fmt.Sprintf("%s (using %s)", failure, saved.Name))
			}
			failures, isDone = nil, true
			continue
		}

		saved.Error = err.Error()
		err = fmt.Errorf("%s: %w", saved.Name, err)
		failures = append(failures, err)
		if !wasFailing {
			newFailures = append(newFailures, err)
		}
		if i == 0 || cause != trouble.Fetch {
			l.cause = cause
		}
		_, isDone = errors.AsType[notReadyError](err)
	}
	if len(failures) == 1 {
		l.failure = failures[0]
	} else if len(failures) > 1 {
		l.failure = fmt.Errorf("no source gave a table:\n  %w", failures[0])
		for _, failure := range failures[1:] {
			l.failure = fmt.Errorf("%w\n  %w", l.failure, failure)
		}
	}
	return l
}

// trySource gives a list the offer of one of its sources, or says why there is none.
func (f fetcher) trySource(ctx context.Context, l *list, i int) (trouble.Cause, error) {
	d, err := f.download(ctx, *l, i, f.pass.Config.Retries)
	if _, isSignature := errors.AsType[signatureError](err); isSignature {
		return trouble.Signature, err
	}
	if err != nil {
		return trouble.Fetch, err
	}
	if saved := &l.saved.Sources[i]; !d.copy.IsStored {
		saved.ID, saved.Stamp, saved.Fetched = d.copy.ID, d.stamp, f.now
	}
	o, err := f.judge(l, d, i)
	if err != nil {
		return trouble.Content, err
	}
	if o.decision.Verdict == policy.Refuse {
		return trouble.Content, errors.New(o.decision.Reason)
	}
	l.offer = o
	return "", nil
}

// tryFallbacks warns of each new fallback that would be of no use in an outage. A user
// who means it as a second list would otherwise never learn why its names are missing.
func (f fetcher) tryFallbacks(ctx context.Context, l list) list {
	for i := range l.saved.Sources {
		saved := &l.saved.Sources[i]
		if !saved.IsUntested || l.wanted.Sources[i].URL == "-" || l.table().ID == "" {
			continue
		}
		saved.IsUntested = false
		if err := f.checkFallback(ctx, l, i); err != nil {
			l.notices = append(l.notices, fmt.Sprintf("warning: the fallback %s is of no use now: %v", saved.Name, err))
		}
	}
	return l
}

func (f fetcher) checkFallback(ctx context.Context, l list, i int) error {
	d, err := f.download(ctx, l, i, 0)
	if err != nil || d.copy.ID == l.table().ID {
		return err
	}
	if err := d.copy.Parse(); err != nil {
		return err
	}
	accepted, err := f.shelf.table(l.table())
	if err != nil {
		return nil //nolint:nilerr // A damaged table is reported as the list's own failure.
	}
	if reason := policy.WhyNoMirror(accepted, d.copy.Table); reason != "" {
		return errors.New(reason)
	}
	return nil
}

// download gets a table and any signature. The publisher may have replaced the table between
// the two requests, so a pair that does not match is fetched once more.
func (f fetcher) download(ctx context.Context, l list, i, retries int) (download, error) {
	d, err := f.downloadOnce(ctx, l, i, retries)
	if !errors.Is(err, signature.ErrMismatch) || l.wanted.Sources[i].URL == "-" {
		return d, err
	}
	// This leaves a publisher the time to replace the second file too.
	const pause = 500 * time.Millisecond
	select {
	case <-ctx.Done():
		return d, err
	case <-time.After(pause):
		return f.downloadOnce(ctx, l, i, retries)
	}
}

func (f fetcher) downloadOnce(ctx context.Context, l list, i, retries int) (download, error) {
	source, key := &l.wanted.Sources[i], l.wanted.PublicKey
	opts, err := source.Options()
	if err != nil {
		return download{}, err
	}
	opts.Retries, opts.MaxSize = retries, int64(f.pass.Config.MaxSize)
	opts.Stdin, opts.Progress = f.pass.Stdin, f.pass.Progress
	stored := f.storedDownload(l, i)
	opts.Stamp = stored.stamp
	got, err := f.get(ctx, source.Source, opts)
	if err != nil || got.Unchanged {
		return stored, err
	}

	d := download{stamp: got.Stamp, copy: &state.Copy{
		ID: state.ID(got.Data), Data: got.Data, Format: source.From, SheetKeys: source.SheetKeys(),
		MaxSize: opts.MaxSize, MayBeEmpty: l.wanted.IsOwn,
	}}
	if key == nil {
		return d, nil
	}
	const largestSignature = 64 << 10
	opts.MaxSize, opts.Progress = largestSignature, nil
	location, opts := source.Source.Companion(source.Signature, opts)
	got, err = f.get(ctx, location, opts)
	if err != nil {
		err = fmt.Errorf("public_key is set, and the signature %s cannot be fetched: %w", source.Signature, err)
		return d, signatureError{err}
	}
	d.signature = got.Data
	d.signed, err = key.Verify(d.copy.Data, d.signature)
	if err != nil {
		return d, signatureError{err}
	}
	return d, nil
}

// storedDownload returns what a download would give if the source says that it has not changed.
// It has no stamp, and so the source is not asked, unless we have all of that. The answer is
// trusted for only a day, because a publisher can replace a table and keep its time or version.
func (f fetcher) storedDownload(l list, i int) download {
	source, accepted := l.saved.Sources[i], l.saved.Accepted()
	isFresh := source.Stamp != "" && f.now.Sub(source.Fetched).Abs() < 24*time.Hour
	if !isFresh || source.ID != accepted.ID || !l.readsAsBefore(i) {
		return download{}
	}
	c, err := f.shelf.load(l.accepted())
	if err != nil {
		return download{}
	}
	d := download{copy: c, stamp: source.Stamp}
	d.signature, d.signed = f.shelf.signatureOf(l.accepted(), accepted, l.wanted.PublicKey)
	if l.wanted.PublicKey != nil && d.signature == nil {
		return download{}
	}
	return d
}

// get fetches one file. A local one is read through [Pass.GuardRead], if there is one.
func (f fetcher) get(ctx context.Context, source fetch.Source, opts fetch.Options) (fetch.Result, error) {
	path := config.LocalPath(source)
	if f.pass.GuardRead == nil || path == "" {
		return source.Fetch(ctx, opts)
	}
	var got fetch.Result
	var errRead error
	err := f.pass.GuardRead(path, func() error {
		got, errRead = source.Fetch(ctx, opts)
		return errRead
	})
	if err != nil && !errors.Is(err, errRead) {
		return got, notReadyError{err}
	}
	return got, err
}
