package hosttab

// detect returns the format that most of the first lines look like. It counts several lines,
// so that neither a title nor one damaged line decides.
func detect(text string) Format {
	if _, isSheet := findHeader(text); isSheet {
		return CSV
	}
	const enough = 50
	votes, best, hashComments := make([]int, len(formatReaders)), 0, false
	for l := range lines(text, 1, ';') {
		if l.text == "" || l.text[0] == '#' {
			hashComments = hashComments || l.text != ""
			continue
		}
		for i, d := range formatReaders {
			if d.looksLikeEntry(l.text) {
				votes[i]++
			}
			if votes[i] > votes[best] || votes[i] == votes[best] && i < best {
				best = i
			}
		}
		if votes[best] == enough {
			break
		}
	}
	// Any two-column list looks like the first lines of RFC 608's entries.
	if formatReaders[best].format == RFC608 && !hasRFC608Attribute(text) {
		return RFC952
	}
	if votes[best] == 0 && hashComments {
		return HostsFile
	}
	return formatReaders[best].format
}
