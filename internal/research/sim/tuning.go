package sim

import (
	"slices"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/planner"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// problem returns the site as a planner needs it, and the client for each of its indices.
func (w *world) problem() (planner.Problem, []*client) {
	net, clients := w.ownChoices()
	p := planner.Problem{
		Net: net, Managed: w.site.Managed, Tuning: w.opt.Agent.Tune > agent.TuneChannel, Steps: w.powerSteps(), Places: w.coverage(),
		Obeys: make([]bool, len(w.radios)), Channels: make([][]wlan.Channel, len(w.radios)),
	}
	for n, r := range w.radios {
		if p.Obeys[n] = r.spec.Agent; r.spec.Agent && w.opt.Agent.Tune.Has(agent.TuneWidth) {
			p.Channels[n] = w.allowed(r)
		}
	}
	return p, clients
}

// allowed returns the channels that a plan may give a radio, widest first.
func (w *world) allowed(r *radio) []wlan.Channel {
	knobs, all := w.opt.Agent.Tune, slices.Clone(r.spec.Channels)
	if knobs.Has(agent.TuneWidth) {
		all = append(all, r.spec.Narrower...)
	}
	return slices.DeleteFunc(all, func(c wlan.Channel) bool {
		return !knobs.Has(agent.TuneChannel) && c.Number != r.channel.Number || r.holdsOffRadar() && w.site.NeedsRadarCheck(c)
	})
}

// mayLose reports whether a plan may take a radio to where a client cannot follow.
func (w *world) mayLose(c *client, radio int) bool {
	if !c.spec.NoRadar {
		return false
	}
	r := w.radios[radio]
	return r.watchesRadar || r.spec.Agent && slices.ContainsFunc(w.allowed(r), w.site.NeedsRadarCheck)
}

// powerSteps returns the changes of power that a plan may give each radio.
func (w *world) powerSteps() [][]wlan.DB {
	steps := make([][]wlan.DB, len(w.radios))
	for n, r := range w.radios {
		if r.spec.Agent && w.opt.Agent.Tune.Has(agent.TunePower) {
			steps[n] = planner.PowerSteps(r.spec.TxPower)
		}
	}
	return steps
}

func (w *world) coverage() (places planner.Coverage) {
	for _, c := range w.people() {
		for _, at := range append([]site.Waypoint{{}}, c.spec.Walk...) {
			links := w.site.Links(c.spec, w.site.HeardBy(c.spec, at.Time))
			if links = slices.DeleteFunc(links, func(l gibbs.Signal) bool { return w.mayLose(c, l.Radio) }); len(links) > 0 {
				places = append(places, links)
			}
		}
	}
	return places
}
