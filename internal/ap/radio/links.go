package radio

import (
	"slices"

	"airfair/nl80211"
)

// A linkUse says how a station in the kernel's table belongs to a radio. The table of a
// multi-link (802.11be) interface has the stations of all its links, and names none.
type linkUse uint8

const (
	thisLink linkUse = iota
	otherLink
	// A station that may use several links counts once, on the highest of them,
	// which as a rule carries most.
	severalLinksHere
	severalLinksElsewhere
)

func multiLink(ifi nl80211.Interface) bool {
	_, ok := ifi.Link.Get()
	return ok
}

// linksOf returns all the links of a BSS's interface: as a rule, just the BSS.
func (v *view) linksOf(bss nl80211.Interface) []nl80211.Interface {
	return slices.DeleteFunc(slices.Clone(v.all), func(i nl80211.Interface) bool { return i.Index != bss.Index })
}

// useOf returns how a station that may be on some links uses one of them.
func useOf(own nl80211.Interface, links []nl80211.Interface) linkUse {
	switch {
	case !slices.Contains(links, own):
		return otherLink
	case len(links) == 1:
		return thisLink
	case slices.ContainsFunc(links, func(i nl80211.Interface) bool { return i.Channel.Centre > own.Channel.Centre }):
		return severalLinksElsewhere
	}
	return severalLinksHere
}
