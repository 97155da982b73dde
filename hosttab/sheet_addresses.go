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
	case p.addresses == 0 && hasWord(p.Title, "ip", "ipv") && !isOfOtherDevice(p.Title):
		return looseButEmpty
	case p.addresses == 0, fit == noFit && 2*p.addresses < p.filled:
		return unfit
	case isOfOtherDevice(p.Title), p.addresses == p.filled && p.repeats(), p.linkLocal == p.addresses:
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
		case top == lastResort && isOfOtherDevice(found[0].Title):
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
		if slices.Contains(chosen, p) || !first.contradicts(p) || isOfOtherDevice(p.Title) {
			return false
		}
		switch addressRank(p) {
		case byContent, looseTitle:
			return addressRank(first) < exactTitle || first.repeats()
		case lastResort:
			return addressTitleFit(p.Title) > addressTitleFit(first.Title)
		}
		return false
	})
}
