package hosttab

import (
	"slices"
	"strings"
)

func nameTitleFit(p *profile) int {
	if isOfGuests(p) {
		return looseFit
	}
	return nameFit(titleWords(p.Title))
}

func titleIs(p *profile, titles ...string) bool {
	return slices.Contains(titles, strings.Join(titleWords(p.Title), ""))
}

// isOfGuests reports whether a column has virtual machines or containers, and does not just say which hosts are such.
func isOfGuests(p *profile) bool {
	title := strings.TrimSuffix(strings.Join(titleWords(p.Title), ""), "name")
	isAnswer := func(value string) bool { return slices.Contains([]string{"yes", "no", "x", "true", "false"}, value) }
	return slices.Contains([]string{"vm", "virtualmachine", "guest", "guestvm", "container"}, title) &&
		!slices.ContainsFunc(p.values, isAnswer)
}

func nameRank(p *profile) rank {
	switch fit := nameTitleFit(p); {
	case fit == exactFit && p.names > 0:
		return exactTitle
	case fit == exactFit:
		return exactButEmpty
	case fit == looseFit && p.hasNames():
		return looseTitle
	case fit == looseFit:
		return lastResort
	case p.hasNames() && !p.isConstant():
		return byContent
	}
	return unfit
}

// nameRankBeside returns nameRank for a sheet that may have a column of virtual machines. A
// "Host" there is what they run on, unless it says the same as that column.
func nameRankBeside(profiles []*profile) func(*profile) rank {
	i := slices.IndexFunc(profiles, func(p *profile) bool { return isOfGuests(p) && p.hasNames() })
	return func(p *profile) rank {
		switch {
		case i < 0 || !titleIs(p, "host", "hostname") || p.hasSameHosts(profiles[i]):
		case p.repeats() && !profiles[i].repeats():
			return lastResort
		case slices.Contains(titleWords(p.Title), "host"):
			return min(nameRank(p), looseTitle)
		}
		return nameRank(p)
	}
}

// pickNames chooses the columns with the hosts' names.
func pickNames(profiles []*profile, addresses pick) pick {
	result := pick{part: "name", flag: nameFlag}
	found, top := best(profiles, nameRankBeside(profiles))
	if len(found) == 0 {
		return result
	}
	// A column that has one value down the rows says what sort of thing each host is. Among
	// columns whose titles say nothing, so does one that repeats a few values.
	varied := where(found, func(p *profile) bool { return !p.isConstant() && (top > byContent || !p.repeats()) })
	if len(varied) > 0 && top != exactTitle {
		found = varied
	}
	slices.SortStableFunc(found, func(a, b *profile) int { return b.fullNames() - a.fullNames() })
	first := found[0]
	if slices.ContainsFunc(found[1:], func(p *profile) bool { return p.filled > 0 && !p.hasSameHosts(first) }) {
		slices.SortFunc(found, func(a, b *profile) int { return a.Number - b.Number })
		result.rivals = found
		return result
	}

	result.chosen, result.isGuess = found, nameTitleFit(first) == noFit
	for _, p := range profiles {
		if slices.Contains(found, p) || p.hasSameHosts(first) {
			continue
		}
		switch rivalryOf(p, first, addresses) {
		case couldBe:
			result.rivals = append(result.rivals, p)
		case isAsLikely:
			return pick{part: result.part, flag: result.flag, rivals: []*profile{p, first}}
		}
	}
	return result
}

// A rivalry says how a column that was not chosen compares with the one that was.
type rivalry int

const (
	isNoRival  rivalry = iota
	couldBe            // The choice stands, with a warning.
	isAsLikely         // The user must choose.
)

func rivalryOf(p, chosen *profile, addresses pick) rivalry {
	if nameTitleFit(chosen) == noFit {
		return rivalryWithUntitled(p, chosen)
	}
	isLoose := nameTitleFit(chosen) == looseFit && !isOfGuests(chosen)
	isBeforeAddress := len(addresses.chosen) > 0 && p.Number < addresses.chosen[0].Number
	switch {
	case !p.hasNames():
		return isNoRival
	// The rows may be the interfaces of one machine.
	case isLoose && p.isConstant() && nameTitleFit(p) != noFit && p.likeness > likeAPerson:
		return couldBe
	case p.repeats() && !isOfGuests(p):
		return isNoRival
	case titleIs(chosen, "name") && mayBePeoplesNames(chosen, p, addresses):
		return isAsLikely
	case isOfGuests(p) && titleIs(chosen, "hostname"), chosen.repeats() && p.likeness > likeAPerson:
		return couldBe
	// vSphere lists each virtual machine under "Name", and its hypervisor under "Host Name".
	case titleIs(p, "name") && p.likeness > likeAPerson && hasWord(chosen.Title, "host"):
		return couldBe
	case !isLoose:
		return isNoRival
	// A "Host" or a "Node" may be what the machine of an earlier column runs on.
	case p.Number < chosen.Number && (p.likeness > likeAPerson || chosen.likeness == likeAPerson):
		return couldBe
	case p.likeness > chosen.likeness && (isBeforeAddress || chosen.likeness == likeAPerson):
		return couldBe
	}
	return isNoRival
}

// rivalryWithUntitled judges a column against one that only its content speaks for.
func rivalryWithUntitled(p, chosen *profile) rivalry {
	hasTitle := nameTitleFit(p) != noFit
	switch {
	case hasTitle && (p.names > 0 || chosen.likeness < likeAMachine):
		return isAsLikely
	case hasTitle:
		return couldBe
	// A host with several addresses repeats its name too.
	case p.hasNames() && !p.isConstant() && p.likeness >= chosen.likeness:
		return couldBe
	}
	return isNoRival
}

// mayBePeoplesNames reports whether a column whose title is just "Name" is as likely to have people as
// hosts, given another column of names.
func mayBePeoplesNames(name, other *profile, addresses pick) bool {
	if hasWord(other.Title, "serial", "tag", "id", "vendor", "model", "mac", "owner", "user") {
		return false
	}
	isBetween := len(addresses.chosen) > 0 && other.Number < addresses.chosen[0].Number &&
		addresses.chosen[0].Number < name.Number
	if isBetween {
		return name.likeness == likeAPerson || other.likeness > name.likeness
	}
	return other.Number < name.Number && name.likeness == likeAPerson && other.likeness > likeAPerson
}
