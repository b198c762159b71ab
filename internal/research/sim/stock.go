package sim

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/wlan"
)

// Stock is the baseline of an untouched network: the APs boot one by one onto the
// least busy channel, and clients take the strongest signal.
const Stock agent.PolicyName = "stock"

// Baselines lists the policies that run only in the simulator, [Stock] first.
func Baselines() []agent.PolicyInfo {
	list := []agent.PolicyInfo{{
		Name: Stock, Does: "each AP picks a channel at boot; clients take the strongest", Source: "an untouched network", Needs: "nothing",
	}}
	for _, p := range offlinePolicies {
		list = append(list, p.PolicyInfo)
	}
	return list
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
// policy all of them, and otherwise those that run no agent. Any other baseline
// then plans the rest.
func (w *world) chooseAtBoot() {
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
		if w.opt.Agent.Policy == Stock || !r.spec.Agent {
			r.tune(slices.MinFunc(r.spec.Channels, func(c, d wlan.Channel) int { return cmp.Compare(busy(c), busy(d)) }))
			up[r.index] = true
		}
	}
	for _, p := range offlinePolicies {
		if p.Name == w.opt.Agent.Policy {
			w.startOffline(p)
		}
	}
}
