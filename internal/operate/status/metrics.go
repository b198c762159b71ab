package status

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/wlan"
)

// exposition writes Prometheus's text format, version 0.0.4.
type exposition struct {
	bytes.Buffer
	name string
}

// family opens a metric, which is a counter if its name says so.
func (e *exposition) family(name, help string) {
	kind := "gauge"
	if e.name = "airfair_" + name; strings.HasSuffix(name, "_total") {
		kind = "counter"
	}
	fmt.Fprintf(e, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", e.name, help, kind)
}

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// sample takes labels as names and values in turn.
func (e *exposition) sample(value float64, labels ...string) {
	var pairs []string
	for i := 0; i < len(labels); i += 2 {
		pairs = append(pairs, labels[i]+`="`+labelEscapes.Replace(strings.ToValidUTF8(labels[i+1], "?"))+`"`)
	}
	if e.WriteString(e.name); pairs != nil {
		e.WriteString("{" + strings.Join(pairs, ",") + "}")
	}
	fmt.Fprintf(e, " %g\n", value)
}

func (e *exposition) single(name, help string, value float64, labels ...string) {
	e.family(name, help)
	e.sample(value, labels...)
}

func one(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func bytesPerSecond(rate wlan.Mbps) float64 { return float64(rate) * 1e6 / 8 }

func total[T any](list []T, of func(T) float64) (sum float64) {
	for _, x := range list {
		sum += of(x)
	}
	return sum
}

// Metrics returns the report for Prometheus. The labels are the box's own
// interfaces and fixed words, so no client or stranger can add a series.
func (r Report) Metrics() []byte {
	var e exposition
	e.single("build_info", "The release of apagent.", 1, "version", r.Version)
	e.single("uptime_seconds", "Time since the agent started.", r.Uptime.Seconds())
	e.single("peers", "Other live boxes in the mesh.", float64(len(r.Peers)))
	e.single("peers_missing", "APs that were peers and have gone.", float64(len(r.Missing)))
	e.single("overrides", "Pauses, pins and the like that were set at run time.", float64(len(r.Overrides)))
	e.family("faults", "Lasting faults, which apagent status explains.")
	for _, level := range []health.Level{health.Warning, health.Failure} {
		e.sample(total(r.Faults, func(f health.Finding) float64 { return one(f.Level == level) }), "level", string(level))
	}
	e.single("mesh_sent_bytes_total", "Payload sent to other boxes.", float64(r.Mesh.SentBytes))
	e.single("mesh_dropped_total", "Messages lost to a full queue or a failed stream.", float64(r.Mesh.Dropped))
	e.family("mesh_refused_total", "Packets and streams that were refused.")
	for _, c := range refusals(r.Mesh.Rejected) {
		e.sample(float64(c.n), "cause", c.label)
	}
	e.radios(r.Radios)
	return e.Bytes()
}

func (e *exposition) radios(radios []Radio) {
	each := func(name, help string, value func(*Radio) float64) {
		e.family("radio_"+name, help)
		for i := range radios {
			e.sample(value(&radios[i]), "radio", radios[i].Interface)
		}
	}
	clients := func(name, help string, of func(agent.ClientStatus) float64) {
		each(name, help, func(r *Radio) float64 { return total(r.Clients, of) })
	}
	each("up", "Whether the radio serves.", func(r *Radio) float64 { return one(r.Up) })
	each("channel", "The primary channel.", func(r *Radio) float64 { return float64(r.Channel) })
	each("width_hertz", "The width of its channel.", func(r *Radio) float64 { return 1e6 * float64(r.Width) })
	each("max_width_hertz", "The configured width.", func(r *Radio) float64 { return 1e6 * float64(r.MaxWidth) })
	each("power_cut_db", "How far the agent has turned it down.", func(r *Radio) float64 { return float64(r.PowerCut) })
	each("radar_check", "Whether it is silent for a radar check.", func(r *Radio) float64 { return one(r.Checking) })
	each("radar_closed_channels", "The 20 MHz channels that it keeps off after radar.", func(r *Radio) float64 { return float64(len(r.Radar)) })
	each("share_ratio", "The radio's share of its channel, p.", func(r *Radio) float64 { return float64(r.P) })
	each("weight", "The sum of its clients' weights times their duties, w.", func(r *Radio) float64 { return float64(r.W) })
	each("cw_min_slots", "Its best-effort CWmin.", func(r *Radio) float64 { return float64(r.CWMin) })
	each("neighbours", "Radios that interfere, foreign ones included.", func(r *Radio) float64 { return float64(len(r.Neighbours)) })
	each("proposals", "Changes that it would make if it did not only observe.", func(r *Radio) float64 { return float64(len(r.Would)) })
	each("switches_total", "Channel switches that the agent has made.", func(r *Radio) float64 { return float64(r.Switches) })
	each("streams", "Its spatial streams, or 0 if unknown.", func(r *Radio) float64 { return float64(r.PHY.Streams) })
	each("backhaul_bytes_per_second", "What the box's wireless uplink can carry, or 0 if it is wired.", func(r *Radio) float64 { return bytesPerSecond(r.Backhaul) })
	clients("duty", "The sum of its clients' duties: how many have a transfer running, on average.", func(c agent.ClientStatus) float64 { return float64(c.Duty) })
	clients("uplink_duty", "The part of that sum in which they send.", func(c agent.ClientStatus) float64 { return float64(c.Duty * c.Uplink) })
	clients("clients", "Associated clients.", func(agent.ClientStatus) float64 { return 1 })
	clients("busy_clients", "Clients that are not idle.", func(c agent.ClientStatus) float64 { return one(c.Busy) })
	clients("traffic_bytes_per_second", "What its clients move now.", func(c agent.ClientStatus) float64 { return bytesPerSecond(c.Traffic.Or(0)) })
	e.family("radio_info", "The mode and the policy in force.")
	for _, r := range radios {
		e.sample(1, "radio", r.Interface, "mode", string(r.Mode), "policy", string(r.Policy))
	}
	e.standards(radios)
	e.tunings(radios)
	e.family("radio_decisions_total", "Decisions, by kind.")
	for _, r := range radios {
		for _, kind := range []agent.DecisionKind{
			agent.Switching, agent.Powering, agent.Steering, agent.Accessing, agent.Proposing, agent.Reviewing, agent.Reverting, agent.Failing, agent.Noting,
		} {
			e.sample(float64(r.Decided[kind]), "radio", r.Interface, "kind", string(kind))
		}
	}
}

func (e *exposition) standards(radios []Radio) {
	label := func(s wlan.Standard) string { return cmp.Or(s.String(), "unknown") }
	e.family("radio_standard_info", "The newest standard that the radio offers.")
	for _, r := range radios {
		e.sample(1, "radio", r.Interface, "standard", label(r.PHY.Standard))
	}
	e.family("radio_standard_clients", "Associated clients, by the standard of their links.")
	for _, r := range radios {
		for s := range wlan.StandardAX + 1 {
			e.sample(total(r.Clients, func(c agent.ClientStatus) float64 { return one(c.PHY.Standard == s) }), "radio", r.Interface, "standard", label(s))
		}
	}
}
