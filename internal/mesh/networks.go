package mesh

import (
	"fmt"
	"slices"
	"strings"
)

// places returns where a box listens, the choice of [choose] first. If no
// setting names a place and discovery is on, an address of the same family on
// each other inside network follows.
func places(links []link, opts *Options, present place) ([]place, error) {
	first, err := choose(links, opts, present)
	if err != nil {
		return nil, err
	}
	all := []place{first}
	if opts.Addr.IsValid() || opts.LAN != "" || !opts.Discover {
		return all, nil
	}
	for _, l := range links {
		if l.name == first.link || !l.inside(links) {
			continue
		}
		own := l
		own.prefixes = nil
		for _, p := range l.prefixes {
			if a := p.Addr(); a.Is4() == first.addr().Is4() && (l.role() == roleLAN || a.IsPrivate() || a.IsLinkLocalUnicast()) {
				own.prefixes = append(own.prefixes, p)
			}
		}
		if at, err := choose([]link{own}, &Options{LAN: l.name}, place{}); err == nil {
			all = append(all, at)
		}
	}
	return all, nil
}

// inside reports whether a link is surely no way to the internet. In doubt it is not.
func (l link) inside(links []link) bool {
	switch role := l.role(); {
	case l.gateway:
		// The name may be that of an AP's management VLAN, or of a router's uplink.
		return role == roleLAN && l.met
	case role == roleNever:
		return false
	case role == roleAside:
		// A radio or a tunnel by itself may lead anywhere.
		return strings.HasPrefix(l.name, "br")
	case role == rolePlain && hasLAN(links):
		// A router's port is inside only if the uplink is known to use another.
		// PPPoE does not show which one it uses.
		port := func(l link) string { name, _, _ := strings.Cut(l.name, "."); return name }
		return slices.ContainsFunc(links, func(o link) bool { return o.gateway }) &&
			!slices.ContainsFunc(links, func(o link) bool { return o.gateway && (o.pointToPoint() || port(o) == port(l)) })
	}
	return true
}

// audible returns the links from which a box takes announcements and calls: those
// where it listens, and all others that are inside or have a LAN's name.
func audible(links []link, at []place) []link {
	return slices.DeleteFunc(slices.Clone(links), func(l link) bool {
		return !l.holdsAny(at) && !l.inside(links) && l.role() != roleLAN && (l.gateway || l.role() != roleAside)
	})
}

func (l link) holdsAny(at []place) bool {
	return slices.ContainsFunc(at, func(p place) bool { return p.link == l.name })
}

// lead puts the first place on whose link another box has been met in front. A
// box gives all peers one address, and a peer that learns no routes needs it to
// be on its own network. A seed may be anywhere, so with seeds the order stays.
func lead(links []link, at []place, opts *Options) []place {
	i := slices.IndexFunc(at, func(p place) bool {
		return slices.ContainsFunc(links, func(l link) bool { return l.met && l.name == p.link })
	})
	if i <= 0 || len(opts.Join) > 0 {
		return at
	}
	return slices.Concat(at[i:i+1], at[:i], at[i+1:])
}

// describeSearch says where a box looks for others, where it does not, and which
// settings change that.
func describeSearch(links []link, at []place, opts *Options) string {
	var looked, skipped []string
	for _, p := range at {
		if opts.Discover && !p.addr().IsLoopback() {
			looked = append(looked, fmt.Sprintf("on %s (%v)", p.link, p.prefix))
		}
	}
	for _, l := range links {
		numbered := slices.ContainsFunc(l.prefixes, routable)
		if looked != nil && numbered && !l.holdsAny(at) {
			skipped = append(skipped, l.name)
		}
	}
	for _, seed := range opts.Join {
		looked = append(looked, "at "+seed)
	}
	if looked == nil {
		return "looks for no other AP; name one with --join"
	}
	text := "looks for other APs " + strings.Join(looked, ", ")
	if skipped != nil {
		text += ", but not on " + strings.Join(skipped, ", ")
	}
	return text + "; --lan names another network, and --join an AP"
}
