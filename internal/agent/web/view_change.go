package web

import (
	"context"
	"slices"

	"github.com/hostsync/hostsync/internal/history"
)

// A changeView is what one table changed, or what a held one would.
type changeView struct {
	Tables history.Pair
	Step   *stepRow // nil if the table is held
	// Comparison is nil until it has been made.
	Comparison *comparison
	Rows       []changeRow // some of those in Comparison
	Pager      pager
}

// addChange shows the change with a name from [changeName]. Only the pairs in the
// history have one, so nobody can have the server compare others.
func (v *view) addChange(ctx context.Context, name string) {
	for _, step := range v.past.Steps() {
		if step.Tables.Before.ID != "" && changeName(step.Tables) == name {
			v.Change = &changeView{Tables: step.Tables, Step: new(newStepRow(step))}
		}
	}
	for _, hold := range v.past.Holds() {
		if changeName(hold.Tables) == name {
			v.Change = &changeView{Tables: hold.Tables}
		}
	}
	if v.Change == nil {
		v.IsNotFound = true
		return
	}
	c := v.Change
	c.Comparison = v.compare(ctx, c.Tables)[c.Tables]
	if c.Comparison != nil {
		c.Rows, c.Pager = onePage(c.Comparison.Changes, v.request)
	}
}

// addLostNames shows all that a held table would lose.
func (v *view) addLostNames(ctx context.Context, id string) {
	holds := v.past.Holds()
	i := slices.IndexFunc(holds, func(hold history.Hold) bool { return hold.ID == id })
	if i < 0 {
		v.IsNotFound = true
		return
	}
	v.Hold = v.newHoldView(ctx, holds[i])
	if v.Hold.Comparison != nil {
		v.Hold.Lost, v.Hold.Pager = onePage(v.Hold.Comparison.Lost, v.request)
	}
}
