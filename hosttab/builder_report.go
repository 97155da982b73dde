package hosttab

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

func (b *builder) locate(off int) place {
	i := len(b.spans) - 1
	for i > 0 && b.spans[i].off > off {
		i--
	}
	s := b.spans[i]
	return place{s.line, s.column + int32(off-s.off)}
}

var errTooManyFaults = errors.New("more than the limit of 4000000 faults: this is not a host table; check the source")

func (b *builder) report(at place, severity Severity, message string) {
	if b.diagnosticCount.Add(1) > maxDiagnostics {
		b.refuseTable(errTooManyFaults)
		return
	}
	b.list(Diagnostic{Line: int(at.line), Column: int(at.column), Severity: severity, Message: message})
}

// A tally counts the diagnostics of one severity.
type tally struct{ listed, unlisted int }

func (b *builder) tallyOf(severity Severity) *tally {
	if severity == Error {
		return &b.errors
	}
	return &b.warnings
}

// list keeps a diagnostic, or only counts it if there are enough of its severity.
func (b *builder) list(d Diagnostic) {
	t := b.tallyOf(d.Severity)
	if t.listed == mostListed {
		t.unlisted++
		return
	}
	t.listed++
	b.diagnostics = append(b.diagnostics, d)
}

// sortedDiagnostics returns the diagnostics in the order of the source, and then those that stand for the rest.
func (b *builder) sortedDiagnostics() []Diagnostic {
	sorted := b.diagnostics
	slices.SortStableFunc(sorted, func(x, y Diagnostic) int { return cmp.Or(x.Line-y.Line, x.Column-y.Column) })
	for _, severity := range []Severity{Error, Warning} {
		if n := b.tallyOf(severity).unlisted; n > 0 {
			message := fmt.Sprintf("only 100000 %ss are listed, and there are %d more", severity, n)
			sorted = append(sorted, Diagnostic{Severity: severity, Message: message, others: n - 1})
		}
	}
	return sorted
}

func (b *builder) warn(t token, message string) { b.report(b.locate(t.off), Warning, message) }

func (b *builder) reportError(t token, message string) { b.report(b.locate(t.off), Error, message) }

// A repeatedWarning is one warning for all the lines that have the same kind of fault.
type repeatedWarning struct {
	kind    string
	at      place
	message string
	count   int
}

// warnOnce warns of the first line of a kind, and counts the others.
func (b *builder) warnOnce(kind string, t token, message string) {
	b.addRepeatedWarning(repeatedWarning{kind: kind, at: b.locate(t.off), message: message, count: 1})
}

func (b *builder) addRepeatedWarning(w repeatedWarning) {
	for i := range b.repeated {
		if b.repeated[i].kind == w.kind {
			b.repeated[i].count += w.count
			return
		}
	}
	b.repeated = append(b.repeated, w)
}

// reportRepeatedWarnings turns those warnings into diagnostics, once all have been counted.
func (b *builder) reportRepeatedWarnings() {
	for _, w := range b.repeated {
		if w.count > 1 {
			w.message += fmt.Sprintf(" (and %d more like it)", w.count-1)
		}
		b.report(w.at, Warning, w.message)
	}
}

// warnIfStrict reports something that RFC 952 forbids but real tables have, if strict is set.
func (b *builder) warnIfStrict(t token, message string) {
	if b.strict {
		b.warn(t, message)
	}
}

// refuseTable rejects the whole table. If it is called again, the first error is kept.
func (b *builder) refuseTable(err error) {
	if b.refusal == nil {
		b.refusal = err
	}
}

// reportStrayLine reports a line that belongs to no entry.
func (b *builder) reportStrayLine(l line) {
	if len(l.text) > maxEntrySize {
		b.refuseTable(errTooLong(l.number))
	}
	b.strayLines++
	b.report(l.place(), Error, quote(l.text)+" is not an entry, and is skipped; make it a comment")
}
