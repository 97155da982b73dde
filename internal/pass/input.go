package pass

import (
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// An input is the work on one fetched table in one pass: the main table, or an
// overlay that is fetched. Each has its own history, hold and stored tables.
type input struct {
	*run
	cfg     config.Input
	saved   *state.Input
	tables  state.Store
	outcome *InputResult

	accepted    *state.Copy // nil until it is loaded
	acceptedErr error
	// beforePass is the accepted table that this pass has replaced, if there was one.
	beforePass *state.Copy
	// countsTowardsLimit says that the change from beforePass counts towards the limit on
	// what an output may lose in one pass.
	countsTowardsLimit bool
	isAcceptedByUser   bool
}

// openInputs makes an input for the main table, and for each overlay that is fetched.
func (r *run) openInputs() {
	for _, cfg := range r.Config.Inputs() {
		in := &input{
			run:     r,
			cfg:     cfg,
			saved:   &r.state.Input,
			tables:  r.tablesOf(cfg.Key),
			outcome: &r.result.InputResult,
		}
		if cfg.Key != "" {
			in.saved = r.state.RemoteOverlay(cfg.Key)
			in.outcome = &InputResult{Overlay: cfg.Sources[0].Name}
			r.result.Overlays = append(r.result.Overlays, in.outcome)
		}
		r.inputs = append(r.inputs, in)
	}
}

// mainInput returns the input of the main table.
func (r *run) mainInput() *input { return r.inputs[0] }

// inputWithKey returns the input of a fetched overlay, or nil if the config has none with that key.
func (r *run) inputWithKey(key string) *input {
	if i := slices.IndexFunc(r.inputs, func(in *input) bool { return in.cfg.Key == key }); i >= 0 {
		return r.inputs[i]
	}
	return nil
}

// acceptedCopy returns the accepted table, or nil if there is none.
func (in *input) acceptedCopy() (*state.Copy, error) {
	record := in.saved.Accepted()
	if in.accepted == nil && in.acceptedErr == nil && record.ID != "" {
		in.accepted, in.acceptedErr = in.stored(record)
	}
	return in.accepted, in.acceptedErr
}

// stored returns a table from the history. It has its signature only if that holds
// under the config's key, because a mirror must pass on no other.
func (in *input) stored(record state.Record) (*state.Copy, error) {
	c, err := in.tables.Table(record)
	if err != nil || c.Signature == nil {
		return c, err
	}
	if in.cfg.PublicKey == nil {
		c.Signature = nil
		return c, nil
	}
	c.Signed, err = in.cfg.PublicKey.Verify(c.Data, c.Signature)
	if err != nil {
		c.Signature = nil
		in.result.notice(fmt.Sprintf("the stored signature of table %s is damaged or by another key; it is not used",
			c.ID))
	}
	return c, nil
}
