package bugreport

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"airfair/agent"
	"airfair/internal/ap/radio"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
)

// A mask replaces names and addresses in texts by labels such as "[address-2]". Labels count
// up, so they tell only what is the same within one report.
type mask struct {
	private *regexp.Regexp
	// kinds sorts the known names. Whatever else is private is an address.
	kinds, labels map[string]string
}

// addresses matches a MAC address, also in an interface's name or as the end of a box's
// default name, and an IPv4 address.
const addresses = `(?i:[0-9a-f]{2}(?::[0-9a-f]{2}){5}|[0-9a-f]{12})|\S*-[0-9a-f]{6}/|\d{1,3}(?:\.\d{1,3}){3}`

func newMask(radios []radio.Profile, running *status.Report) *mask {
	m := &mask{kinds: map[string]string{}, labels: map[string]string{}}
	for _, p := range radios {
		for _, ssid := range p.SSIDs {
			m.kinds[ssid] = "ssid"
		}
	}
	learn := func(name string, networks []agent.Network) {
		m.kinds[name] = "name"
		for _, n := range networks {
			m.kinds[n.SSID] = "ssid"
		}
	}
	if running != nil {
		learn(running.Name, nil)
		for _, r := range running.Radios {
			learn(r.Name, r.Networks)
			for _, n := range r.Neighbours {
				learn(n.Name, nil)
			}
		}
		for _, p := range running.Peers {
			learn(p.Name, nil)
			for _, s := range p.Radios {
				learn(s.Name, s.Networks)
			}
		}
	}
	delete(m.kinds, "")
	patterns := []string{}
	for _, name := range slices.SortedFunc(maps.Keys(m.kinds), func(x, y string) int { return cmp.Compare(len(y), len(x)) }) {
		patterns = append(patterns, wholeWord(name))
	}
	m.private = regexp.MustCompile(strings.Join(append(patterns, addresses), "|"))
	return m
}

var wordAtStart, wordAtEnd = regexp.MustCompile(`^\w`), regexp.MustCompile(`\w$`)

// wholeWord keeps a short name from matching inside every other word.
func wholeWord(name string) string {
	pattern := regexp.QuoteMeta(strings.ToValidUTF8(name, "\uFFFD"))
	if wordAtStart.MatchString(name) {
		pattern = `\b` + pattern
	}
	if wordAtEnd.MatchString(name) {
		pattern += `\b`
	}
	return pattern
}

func (m *mask) text(s string) string {
	return m.private.ReplaceAllStringFunc(s, func(found string) string {
		if m.labels[found] == "" {
			m.labels[found] = fmt.Sprintf("[%s-%d]", cmp.Or(m.kinds[found], "address"), len(m.labels)+1)
		}
		return m.labels[found]
	})
}

func (m *mask) findings(all []health.Finding) []health.Finding {
	masked := make([]health.Finding, len(all))
	for i, f := range all {
		masked[i] = health.Finding{Level: f.Level, Subject: m.text(f.Subject), Text: m.text(f.Text), Fix: m.text(f.Fix)}
	}
	return masked
}
