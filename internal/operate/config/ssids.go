package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"airfair/agent"
	"airfair/internal/operate/health"
)

// Unserved warns of each SSID in the settings that matches no network. served has
// the SSIDs of each radio, by its first interface.
func (c *Config) Unserved(served map[string][]string) []health.Finding {
	general := mentions(c.radio)
	found := unserved(general, slices.Concat(slices.Collect(maps.Values(served))...), "no radio here serves")
	for _, iface := range c.Sections() {
		own := slices.DeleteFunc(mentions(c.radios[iface]), func(m mention) bool { return slices.Contains(general, m) })
		found = append(found, unserved(own, served[iface], iface+" does not serve")...)
	}
	return found
}

// A mention is an SSID in the setting that has the key.
type mention struct{ key, ssid string }

func mentions(r agent.Config) []mention {
	var all []mention
	for _, ssid := range slices.Compact(slices.Sorted(slices.Values(r.ExcludedSSIDs))) {
		all = append(all, mention{"excluded_ssids", ssid})
	}
	for _, ssid := range slices.Sorted(maps.Keys(r.SSIDWeights)) {
		all = append(all, mention{"ssid_weights", ssid})
	}
	return all
}

func unserved(all []mention, served []string, complaint string) []health.Finding {
	served = slices.Compact(slices.Sorted(slices.Values(served)))
	var found []health.Finding
	for _, m := range all {
		if !slices.Contains(served, m.ssid) {
			found = append(found, health.Finding{
				Level: health.Warning, Subject: "config", Text: fmt.Sprintf("%s: %s the SSID %q", m.key, complaint, m.ssid), Fix: m.remedy(served),
			})
		}
	}
	return found
}

// remedy guesses what was meant. An SSID may hold any character, so the guess is
// never acted on.
func (m mention) remedy(served []string) string {
	bare := func(ssid string) string {
		return strings.TrimFunc(ssid, func(r rune) bool { return unicode.In(r, unicode.White_Space, unicode.Quotation_Mark, unicode.Cf) })
	}
	if i := slices.IndexFunc(served, func(s string) bool { return strings.EqualFold(bare(s), bare(m.ssid)) }); i >= 0 {
		return fmt.Sprintf("did you mean %q? Letter case, spaces and curly quotes are part of an SSID", served[i])
	}
	several := strings.ContainsAny(m.ssid, ",;=") || slices.ContainsFunc(strings.Fields(m.ssid), func(word string) bool { return slices.Contains(served, word) })
	switch {
	case several && m.key == "excluded_ssids":
		return `that is one SSID; for several write ["A", "B"] in TOML, or a list line for each in UCI`
	case several:
		return "that is one SSID; give each its own line"
	case bare(m.ssid) != m.ssid:
		return "the quotes or spaces around it are part of the SSID; remove them if they are not meant"
	case len(served) == 0:
		return "correct or remove it, unless its network is only down"
	}
	return fmt.Sprintf("correct or remove it, unless its network is only down; the SSIDs are %q", served)
}
