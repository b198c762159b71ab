package sim

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// The baselines that change nothing while they run.
const (
	// Stock is an untouched network: the APs boot one by one onto the least busy channel,
	// and clients take the strongest signal. A site that says where its clients are has
	// been through all that, so there it is [Present], unless the site was exported from
	// a network that agents may have tuned.
	Stock agent.PolicyName = "stock"
	// Present is the network just as the file has it.
	Present agent.PolicyName = "present"
)

// Baselines lists the policies that run only in the simulator, [Stock] first.
func Baselines() []agent.PolicyInfo {
	list := []agent.PolicyInfo{
		{Name: Stock, Does: "each AP picks a channel at boot; clients take the strongest", Source: "an untouched network", Needs: "nothing"},
		{Name: Present, Does: "channels and clients stay as the file has them", Source: "the site file", Needs: "nothing"},
	}
	for _, p := range rivalPolicies {
		list = append(list, p.PolicyInfo)
	}
	for _, p := range offlinePolicies {
		list = append(list, p.PolicyInfo)
	}
	return list
}

// Booted reports whether a site's file shows an untouched network that is already running.
func Booted(s *site.Site) bool {
	return !s.Exported() && slices.ContainsFunc(s.Clients, func(c site.Client) bool { return c.Radio != site.Nowhere })
}

// startPolicy starts the agents, or the baseline that takes their place.
func (w *world) startPolicy() {
	name := w.opt.Agent.Policy
	if k := slices.IndexFunc(offlinePolicies, func(p offlinePolicy) bool { return p.Name == name }); k >= 0 {
		w.planOffline(offlinePolicies[k])
	} else if k := slices.IndexFunc(rivalPolicies, func(p rivalPolicy) bool { return p.Name == name }); k >= 0 {
		w.startRival(rivalPolicies[k])
	} else if name != Stock && name != Present {
		w.startAgents()
	}
}

// CheckPolicy accepts the agents' policies and the simulator's baselines.
func CheckPolicy(name agent.PolicyName) error {
	var names []string
	for _, p := range Baselines() {
		names = append(names, string(p.Name))
	}
	if _, err := agent.ParsePolicy(string(name)); err != nil && !slices.Contains(names, string(name)) {
		return fmt.Errorf("%w, or of the baselines %s", err, strings.Join(names, ", "))
	}
	return nil
}

// chooseAtBoot lets radios pick a channel once, as hostapd does: under the stock
// policy all of them, and otherwise those that run no agent.
func (w *world) chooseAtBoot() {
	if w.opt.Agent.Policy == Present || Booted(w.site) {
		return
	}
	// The rivals leave channels to hostapd. An exported site shows where that has put them.
	name := w.opt.Agent.Policy
	all := name == Stock || (name == DAWN || name == Usteer) && !w.site.Exported()
	up := make([]bool, len(w.radios))
	for n, r := range w.radios {
		up[n] = n >= w.site.Managed && r.spec.Present.Contains(0)
	}
	for _, r := range w.radios[:w.site.Managed] {
		busy := func(c wlan.Channel) (sum wlan.Share) {
			for _, h := range r.hears {
				other := w.radios[h.Radio]
				if !up[h.Radio] || h.Power < gibbs.SenseThreshold || !other.channel.Overlaps(c) {
					continue
				}
				if sum += other.spec.Load; h.Radio < w.site.Managed {
					sum++
				}
			}
			return sum
		}
		if all || !r.spec.Agent {
			w.occupy(r, slices.MinFunc(r.spec.Channels, func(c, d wlan.Channel) int { return cmp.Compare(busy(c), busy(d)) }))
			up[r.index] = true
		}
	}
}
