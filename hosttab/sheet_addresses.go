package hosttab

import "slices"

// addressTitleFit is addressFit for a title that may run its words together.
func addressTitleFit(title string) int {
	return max(addressFit(titleWords(title)), min(looseFit, addressFit(camelWords(title))))
}

func addressRank(p *profile) rank {
	fit := addressTitleFit(p.Title)
	switch {
	case fit == exactFit && p.addresses > 0:
		return exactTitle
	case fit == exactFit:
		return exactButEmpty
	// An "Address" with no addresses is a street.
	case p.filled == 0 && hasWord(p.Title, "ip", "ipv") && !isOfOtherDevice(p.Title):
		return looseButEmpty
	case p.addresses == 0, fit == noFit && 2*p.addresses < p.filled:
		return unfit
	case isOfOtherDevice(p.Title), p.linkLocal == p.addresses:
		return lastResort
	// A few names may share an address, so a column with a title must repeat more to be passed over.
	case p.addresses == p.filled && (p.isConstant() || p.repeats() && fit == noFit):
		return lastResort
	case fit == looseFit:
		return looseTitle
	}
	return byContent
}

// pickAddresses chooses the columns with the hosts' own addresses. It chooses for IPv4 and for IPv6 apart.
func pickAddresses(profiles []*profile) pick {
	result := pick{part: "address", flag: addressFlag}
	_, overall := best(profiles, addressRank)
	for _, isIPv6 := range []bool{false, true} {
		family := where(profiles, func(p *profile) bool { return p.isForIPv6() == isIPv6 })
		found, top := best(family, addressRank)
		isEmpty := top == looseButEmpty || top == exactButEmpty
		contradictsAnother := func(p *profile) bool { return slices.ContainsFunc(found, p.contradicts) }
		switch {
		case top == unfit, top == lastResort && overall > lastResort:
		// An empty column of IPv4 with a loose title is more likely one of remarks.
		case top == looseButEmpty && !isIPv6 && overall > top:
		case slices.ContainsFunc(found, contradictsAnother) && top == overall:
			return pick{part: result.part, flag: result.flag, rivals: found}
		case slices.ContainsFunc(found, contradictsAnother):
			result.rivals = append(result.rivals, found...)
		case top == lastResort && isOfOtherDevice(found[0].Title) && addressTitleFit(found[0].Title) == noFit:
		// Beside a column with a better title, one of IPv6 is more often that of a gateway or of remarks.
		case isIPv6 && len(result.chosen) > 0 && result.chosen[0].addresses > 0 &&
			addressTitleFit(found[0].Title) < addressTitleFit(result.chosen[0].Title):
			result.rivals = append(result.rivals, where(found, func(p *profile) bool { return p.addresses > 0 })...)
		case top == lastResort && (isOfOtherDevice(found[0].Title) || addressTitleFit(found[0].Title) == noFit),
			top == byContent && overall > byContent:
			result.chosen, result.rivals = append(result.chosen, found...), append(result.rivals, found[0])
		default:
			result.chosen = append(result.chosen, found...)
			result.isGuess = result.isGuess || addressTitleFit(found[0].Title) == noFit
			if !isEmpty {
				result.rivals = append(result.rivals, addressRivals(found, family)...)
			}
		}
	}
	slices.SortFunc(result.chosen, func(a, b *profile) int { return a.Number - b.Number })
	return result
}

// addressRivals returns the columns that have lost to the chosen ones by only a little.
func addressRivals(chosen, family []*profile) []*profile {
	first := chosen[0]
	return where(family, func(p *profile) bool {
		switch {
		case slices.Contains(chosen, p):
			return false
		case addressRank(p) == exactButEmpty:
			return addressRank(first) < exactTitle
		case !first.contradicts(p):
			return false
		case isOfOtherDevice(p.Title): // The sheet may be a list of those devices.
			return hasWord(p.Title, "router") && addressRank(first) == byContent && !p.repeats()
		case addressRank(p) == lastResort:
			hasTitle := addressTitleFit(p.Title) != noFit
			return addressRank(first) < exactTitle && (hasTitle || !p.isConstant())
		}
		// One title may be spread over two columns.
		sharesTitle := p.Title == "" && p.Number == first.Number+1
		return addressRank(p) != unfit && (addressRank(first) < exactTitle || first.repeats() || sharesTitle)
	})
}
