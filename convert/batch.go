package convert

import (
	"io"
	"runtime"

	"github.com/hostsync/hostsync/internal/support/panics"
)

// largestBatch is how many items a goroutine takes at a time at most. That is enough
// to pay for the goroutine, and few enough that its output stays in the cache.
const largestBatch = 2048

// batchesForEachCore keeps the batches of a smaller table small. Their buffers are
// then used many times over, and fresh memory is slow to touch.
const batchesForEachCore = 16

// inBatches runs work on each batch of n items, on all cores, and hands the
// results to use in order. It reuses a result, so work must reset what it
// gets. A panic in work reaches the caller, who can then recover from it.
func inBatches[R output | placement](n int, work func(r *R, from, to int), use func(r *R) error) error {
	type slot struct {
		result R
		done   chan error // yields nil, or the panic that was caught
	}
	cores := runtime.GOMAXPROCS(0)
	batchSize := min(largestBatch, n/(batchesForEachCore*cores)+1)
	batches := (n + batchSize - 1) / batchSize
	slots := make([]slot, min(batches, 2*cores))
	start := func(batch int) {
		s := &slots[batch%len(slots)]
		s.done = make(chan error, 1)
		go func() {
			defer close(s.done)
			s.done <- panics.Run(func() { work(&s.result, batch*batchSize, min(n, (batch+1)*batchSize)) })
		}()
	}
	defer func() {
		for i := range slots {
			<-slots[i].done //nolint:errcheck // A panic that comes after an error adds nothing.
		}
	}()

	for batch := range slots {
		start(batch)
	}
	for batch := range batches {
		s := &slots[batch%len(slots)]
		if caught := <-s.done; caught != nil {
			panic(caught)
		}
		if err := use(&s.result); err != nil {
			return err
		}
		if next := batch + len(slots); next < batches {
			start(next)
		}
	}
	return nil
}

// output is the text and the notes of one batch.
type output struct {
	buf   []byte
	notes notes
	noIP  counter // hosts that a format for IP has no place for
}

const hostsWithNoIP = "hosts with no IP address"

// render writes what each of n items appends to its output, in order.
func render(w io.Writer, n int, item func(out *output, i int)) (notes, error) {
	var all notes
	var noIP counter
	err := inBatches(n, func(shared *output, from, to int) {
		out := &output{buf: shared.buf[:0]} // Working on a copy keeps two cores from writing to one cache line.
		for i := from; i < to; i++ {
			item(out, i)
		}
		*shared = *out
	}, func(out *output) error {
		all = append(all, out.notes...)
		noIP.merge(out.noIP)
		_, err := w.Write(out.buf)
		return err
	})
	noIP.report(&all, hostsWithNoIP, "")
	return all, err
}

// renderBetween is render with text before and after the items.
func renderBetween(w io.Writer, head string, n int, item func(out *output, i int), tail string) (notes, error) {
	if _, err := io.WriteString(w, head); err != nil {
		return nil, err
	}
	found, err := render(w, n, item)
	if err == nil && tail != "" {
		_, err = io.WriteString(w, tail)
	}
	return found, err
}
