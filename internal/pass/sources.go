package pass

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/signature"
	"github.com/hostsync/hostsync/internal/state"
)

// update tries the sources in order, and judges the first table that one gives.
func (in *input) update(ctx context.Context) error {
	in.matchSourcesToConfig()
	if in.isSkipped() {
		return in.lastFailure()
	}
	var newFailures []string
	for i := range in.cfg.Sources {
		saved := &in.saved.Sources[i]
		offer, err := in.trySource(ctx, i)
		if ctx.Err() != nil {
			return errStopped(ctx)
		}
		in.outcome.Sources = append(in.outcome.Sources, SourceResult{saved.Name, err})
		if err != nil && saved.Error == "" {
			newFailures = append(newFailures, fmt.Sprintf("%s: %v", saved.Name, err))
		}
		saved.Tried = in.now
		saved.Error = errorText(err)

		if err == nil {
			in.forgetTriesAfter(i)
			for _, failure := range newFailures {
				in.result.notice(fmt.Sprintf("%s (using %s)", failure, saved.Name))
			}
			return in.applyDecision(offer)
		}
		if _, isNotReady := errors.AsType[notReadyError](err); isNotReady {
			in.forgetTriesAfter(i)
			break
		}
	}
	return in.lastFailure()
}

// isSkipped reports whether this pass leaves the input's sources alone.
func (in *input) isSkipped() bool {
	isLocal := func(s config.Source) bool { return config.LocalPath(s.Source)+config.LocalPath(s.Signature) != "" }
	return in.LocalOnly && !slices.ContainsFunc(in.cfg.Sources, isLocal)
}

// forgetTriesAfter notes that the later sources were not needed, and so are not failing.
func (in *input) forgetTriesAfter(source int) {
	for i := source + 1; i < len(in.saved.Sources); i++ {
		in.saved.Sources[i].Tried = time.Time{}
		in.saved.Sources[i].Error = ""
	}
}

// lastFailure returns why the sources gave no table when they were last tried, or nil if one did.
func (in *input) lastFailure() error {
	var failures []string
	for _, source := range in.saved.Sources {
		if source.Tried.IsZero() {
			break
		}
		if source.Error == "" {
			return nil
		}
		failures = append(failures, source.Name+": "+source.Error)
	}
	switch len(failures) {
	case 0:
		return nil
	case 1:
		return errors.New(failures[0])
	}
	return errors.New("no source gave a table:\n  " + strings.Join(failures, "\n  "))
}

// matchSourcesToConfig makes the state's list of sources match the config's.
func (in *input) matchSourcesToConfig() {
	known := in.saved.Sources
	in.saved.Sources = make([]state.Source, len(in.cfg.Sources))
	for i, source := range in.cfg.Sources {
		in.saved.Sources[i].Name = source.Name
		if i < len(known) && known[i].Name == source.Name {
			in.saved.Sources[i] = known[i]
		}
	}
}

// trySource returns a source's table, unless that is incomplete, not signed as
// it should be, not a table, or refused by the policy.
func (in *input) trySource(ctx context.Context, i int) (*offer, error) {
	download, err := in.download(ctx, i)
	if err != nil {
		return nil, err
	}
	o, err := in.decide(download, i)
	if err != nil {
		return nil, err
	}
	if o.decision.Verdict == policy.Refuse {
		return nil, errors.New(o.decision.Reason)
	}
	return o, nil
}

func (in *input) download(ctx context.Context, i int) (*state.Copy, error) {
	source, saved := &in.cfg.Sources[i], &in.saved.Sources[i]
	opts, err := source.Options()
	if err != nil {
		return nil, err
	}
	opts.Retries = in.Config.Retries
	opts.MaxSize = int64(in.Config.MaxSize)
	opts.Stdin, opts.Progress = in.Stdin, in.Progress
	if in.canSkipDownload(i) {
		opts.Stamp = saved.Stamp
	}
	got, err := in.fetch(ctx, source.Source, opts)
	if err != nil {
		return nil, err
	}
	if got.Unchanged {
		return in.accepted, nil
	}
	offer := &state.Copy{ID: state.ID(got.Data), Data: got.Data, Format: source.From, MaxSize: opts.MaxSize}
	if in.cfg.PublicKey != nil {
		if err := in.verify(ctx, source, opts, offer); err != nil {
			return nil, err
		}
	}
	saved.ID, saved.Stamp, saved.Fetched = offer.ID, got.Stamp, in.now
	return offer, nil
}

func (in *input) fetch(ctx context.Context, source fetch.Source, opts fetch.Options) (got fetch.Result, err error) {
	err = in.readLocal(config.LocalPath(source), func() error {
		var err error
		got, err = source.Fetch(ctx, opts)
		return err
	})
	return got, err
}

// canSkipDownload reports whether we have all that a download would give, if the source says
// that it has not changed. That answer is trusted for only a day, because a publisher can
// replace a table and keep its time or version.
func (in *input) canSkipDownload(i int) bool {
	saved := in.saved.Sources[i]
	if saved.Stamp == "" || saved.ID != in.saved.Accepted().ID || in.now.Sub(saved.Fetched).Abs() >= 24*time.Hour {
		return false
	}
	if _, isReadAsBefore := in.knownEdition(saved.ID, i); !isReadAsBefore {
		return false
	}
	accepted, _ := in.acceptedCopy()
	return accepted != nil && (in.cfg.PublicKey == nil || accepted.Signature != nil)
}

// verify fetches the signature of offer and checks it.
func (in *input) verify(ctx context.Context, source *config.Source, opts fetch.Options, offer *state.Copy) error {
	const largestSignature = 64 << 10
	opts.MaxSize, opts.Progress = largestSignature, nil
	location, opts := source.Source.Companion(source.Signature, opts)
	got, err := in.fetch(ctx, location, opts)
	if err != nil {
		return fmt.Errorf("public_key is set, and the signature %s cannot be fetched: %w", source.Signature, err)
	}
	offer.Signature = got.Data
	offer.Signed, err = in.cfg.PublicKey.Verify(offer.Data, got.Data)
	return err
}

// storedSignature describes the signature that is already stored for a signed
// download's bytes. It is zero if there is none that holds.
func (in *input) storedSignature(download *state.Copy) signature.Mark {
	if download.Signature == nil {
		return signature.Mark{}
	}
	stored := in.tables.Signature(download.ID)
	if bytes.Equal(stored, download.Signature) {
		return download.Signed
	}
	mark, _ := in.cfg.PublicKey.Verify(download.Data, stored)
	return mark
}
