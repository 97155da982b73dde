package sink

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// Other programs rewrite hosts files. One that strips the comments takes the markers away, and one
// that merges lines by address moves names out of the block. Those names would then count as the
// user's, win over the table, and never change again. This file finds such strays.

// keepMark is the comment with which the user claims a line that looks like a stray.
const keepMark = "keep"

// A pair is a name, in lower case, with one address.
type pair struct {
	name string
	addr netip.Addr
}

func (l hostLine) pair(name word) pair { return pair{name.text, l.addr} }

// usersLines returns the lines that are in no block of hostsync's. own is where the sink's is.
func (f hostsFile) usersLines(own block) (lines []hostLine) {
	isInBlock := false
	for _, part := range [][2]int{{0, own.start}, {own.end, len(f.text)}} {
		start := part[0]
		for text := range f.lines(f.text[start:part[1]]) {
			if _, begins, isMarker := parseMarker(text); isMarker {
				isInBlock = begins
			} else if !isInBlock {
				lines = slices.AppendSeq(lines, f.hostLines(start, start+len(text)))
			}
			start += len(text)
		}
	}
	return lines
}

// usersNames is the memo of a hosts sink: the sorted sums of the names that were the user's when it
// last planned. It has sums because the state is readable by all, and the file may not be.
type usersNames []uint64

func newUsersNames(lines []hostLine) (sums usersNames) {
	for _, line := range lines {
		for _, name := range line.names {
			sums = append(sums, xxhash.Sum64String(name.text))
		}
	}
	slices.Sort(sums)
	return slices.Compact(sums)
}

func decodeUsersNames(memo []byte) (sums usersNames) {
	for ; len(memo) >= 8; memo = memo[8:] {
		sums = append(sums, binary.BigEndian.Uint64(memo))
	}
	return sums
}

func (sums usersNames) encode() []byte {
	memo := []byte{}
	for _, sum := range sums {
		memo = binary.BigEndian.AppendUint64(memo, sum)
	}
	return memo
}

func (sums usersNames) has(name word) bool {
	_, has := slices.BinarySearch(sums, xxhash.Sum64String(name.text))
	return has
}

// findStrays returns the pairs that the sink wrote, and that are now among the user's lines and no
// longer in the block. A user who moves a whole line out of a block that is otherwise still there
// means to keep it, so that is no stray.
func (f hostsFile) findStrays(own block, in Input) map[pair]bool {
	// Earlier releases kept no memo. Without one, only a missing block shows that lines have moved.
	if in.LastTable == nil || in.Memo == nil && !own.isNew() {
		return nil
	}
	wasUsers := decodeUsersNames(in.Memo)
	isBlockGone := true
	for range f.hostLines(own.start, own.end) {
		isBlockGone = false
		break
	}
	suspects := map[pair]bool{}
	for _, line := range f.usersLines(own) {
		isMerged := slices.ContainsFunc(line.names, wasUsers.has)
		if !isBlockGone && !isMerged || strings.TrimSpace(line.comment) == keepMark {
			continue
		}
		for _, name := range line.names {
			if !wasUsers.has(name) && !special.IsStockName(name.text) {
				suspects[line.pair(name)] = true
			}
		}
	}
	if len(suspects) == 0 {
		return nil
	}
	for line := range f.hostLines(own.start, own.end) {
		for _, name := range line.names {
			delete(suspects, line.pair(name))
		}
	}
	last := in.LastTable()
	if !isBlockGone {
		return pairsAmong(suspects, last)
	}
	// A pass that was killed may have written the present table, and not have recorded that.
	strays := pairsAmong(suspects, last, in.Table)
	// With no memo, a few lines that match the table may have been the user's all along.
	if in.Memo == nil && 2*len(strays) <= last.Count(hosttab.Host)+last.Count(hosttab.Gateway) {
		return nil
	}
	return strays
}

// pairsAmong returns those of some pairs that any of the tables has. A table may be nil.
func pairsAmong(pairs map[pair]bool, tables ...*hosttab.Table) map[pair]bool {
	found := map[pair]bool{}
	for _, t := range tables {
		for i := 0; t != nil && i < len(t.Entries); i++ {
			for _, name := range t.Entries[i].Names {
				for _, addr := range t.Entries[i].Addrs {
					if p := (pair{strings.ToLower(name), addr}); pairs[p] {
						found[p] = true
					}
				}
			}
		}
	}
	return found
}

// withoutStrays returns the file without the strays, and a line for each line that had any. A line
// that has other names too, or a comment, keeps those.
func (f hostsFile) withoutStrays(own block, strays map[pair]bool) (hostsFile, []string) {
	var dropped []string
	var body []byte
	var text strings.Builder
	kept := 0 // This much of the old text has been dealt with.
	cut := func(start, end int) {
		body = append(body, f.body[kept*f.unit:start*f.unit]...)
		text.WriteString(f.text[kept:start])
		kept = end
	}
	for _, line := range f.usersLines(own) {
		names := slices.DeleteFunc(slices.Clone(line.names), func(name word) bool { return !strays[line.pair(name)] })
		if len(names) == 0 || strings.TrimSpace(line.comment) == keepMark {
			continue
		}
		words := []string{line.addr.String()}
		for _, name := range names {
			words = append(words, name.text)
		}
		dropped = append(dropped, strings.Join(words, " "))

		switch {
		case len(names) < len(line.names):
			for _, name := range names {
				cut(name.start, name.end)
			}
		case line.comment != "":
			cut(line.start, line.end-len(line.comment)-len("#"))
		default:
			cut(line.start, line.end)
		}
	}
	cut(len(f.text), len(f.text))
	f.body, f.text = body, text.String()
	return f, dropped
}

// takeBackStrays returns the file as it would be without the sink's strays, and the sink's block in
// that. The takeover is nil if there are none.
func (s *Hosts) takeBackStrays(file hostsFile, in Input) (hostsFile, block, *Takeover, error) {
	own, err := file.findBlock(s.Name)
	if err != nil {
		return file, own, nil, fmt.Errorf("%s:%w", s.Path, err)
	}
	strays := file.findStrays(own, in)
	if len(strays) == 0 {
		return file, own, nil, nil
	}
	file, dropped := file.withoutStrays(own, strays)
	own, err = file.findBlock(s.Name)
	return file, own, &Takeover{
		Reason: fmt.Sprintf("%s has names that hostsync wrote outside its block, where they would never change again; "+
			"another program may have rewritten the file", s.Path),
		Dropped: dropped,
		Advice:  `end each line that you want as your own with "# ` + keepMark + `"`,
	}, err
}
