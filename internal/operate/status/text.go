package status

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/operate/override"
	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

// A page collects text. All that goes in is made printable.
type page struct{ strings.Builder }

func (p *page) linef(format string, args ...any) {
	p.WriteString(usertext.Printable(strings.TrimRight(fmt.Sprintf(format, args...), " ")) + "\n")
}

// lineWidth is what a line should fit in, in characters.
const lineWidth = 100

// wrap writes text after a label, and goes on under its first word.
func (p *page) wrap(label, text string) {
	line := label
	for i, word := range strings.Fields(usertext.Printable(text)) {
		if i > 0 && utf8.RuneCountInString(line+word) > lineWidth {
			p.linef("%s", line)
			line = strings.Repeat(" ", len(label))
		}
		line += word + " "
	}
	p.linef("%s", line)
}

// table writes a blank line and aligned rows under a header, if there are rows. A
// cell beyond the header's is a reason, and goes under its row.
func (p *page) table(header string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	rows = append([][]string{strings.Split(header, "|")}, rows...)
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i := range widths {
			row[i] = usertext.Printable(row[i])
			widths[i] = max(widths[i], utf8.RuneCountInString(row[i]))
		}
	}
	p.linef("")
	for _, row := range rows {
		var line strings.Builder
		for i, width := range widths {
			fmt.Fprintf(&line, "  %-*s", width, row[i])
		}
		p.linef("%s", line.String())
		if len(row) > len(widths) && row[len(widths)] != "" {
			p.wrap("    why: ", row[len(widths)])
		}
	}
}

// Text returns the report for a terminal.
func (r Report) Text() string {
	var p page
	p.linef("%s: apagent %s, up %s", r.Name, r.Version, Age(r.Uptime))
	if r.Page != "" {
		p.linef("  Page:    %s", r.Page)
	}
	for _, o := range r.Overrides {
		p.linef("  Set:     %s", Note(o))
	}
	if len(r.Faults) > 0 {
		p.WriteString("\n" + Findings(r.Faults))
	}
	p.mesh(r.Mesh, r.Peers)
	p.missing(r.Missing)
	for _, radio := range r.Radios {
		p.radio(radio, slices.ContainsFunc(r.Overrides, func(o override.Override) bool {
			return o.Kind == override.Pause && (o.Radio == "" || o.Radio == radio.Interface)
		}))
	}
	return p.String()
}

// Findings returns the results of a check for a terminal.
func Findings(findings []health.Finding) string {
	var p page
	for _, f := range findings {
		p.linef("%-8s %s: %s", f.Level, f.Subject, f.Text)
		if f.Fix != "" {
			p.linef("%-8s fix: %s", "", f.Fix)
		}
	}
	return p.String()
}

type refusal struct {
	n           uint64
	name, label string
}

func refusals(r Rejected) []refusal {
	return []refusal{
		{r.WrongKey, "wrong key", "wrong_key"}, {r.NoKey, "no key", "no_key"}, {r.Replay, "replayed", "replay"},
		{r.Malformed, "malformed", "malformed"}, {r.Version, "unknown version", "version"},
		{r.Stale, "for an earlier run", "stale"}, {r.Busy, "over a limit", "busy"},
		{r.StationKey, "beyond a station key", "station_key"},
	}
}

func (p *page) mesh(m Mesh, peers []Peer) {
	where := "waiting for the network"
	if m.Address.IsValid() {
		where = "on " + m.Address.String()
	}
	p.linef("")
	p.linef("Mesh: %s, %s, key %s", Count(len(peers), "peer"), where, strings.Join(m.Keys, " and "))
	if len(peers) == 0 && m.Search != "" {
		p.linef("  This AP %s", m.Search)
	}
	if m.Stations > 0 || m.Reports > 0 {
		p.linef("  Stations: %d with an agent, %d reports", m.Stations, m.Reports)
	}
	var refused []string
	for _, c := range refusals(m.Rejected) {
		if c.n > 0 {
			refused = append(refused, fmt.Sprintf("%d %s", c.n, c.name))
		}
	}
	if refused != nil {
		p.linef("  Refused: %s", strings.Join(refused, ", "))
	}
	var rows [][]string
	for _, peer := range peers {
		var radios []string
		for _, s := range peer.Radios {
			if s.Up {
				radios = append(radios, fmt.Sprintf("channel %v with %s", s.Channel, Count(s.Clients, "client")))
			} else {
				radios = append(radios, "down")
			}
		}
		rows = append(rows, []string{peer.Name, peer.Address, cmp.Or(strings.Join(radios, "; "), "none")})
	}
	p.table("PEER|ADDRESS|RADIOS", rows)
}

func (p *page) radio(r Radio, paused bool) {
	state := "down"
	if r.Up {
		state = fmt.Sprintf("channel %d (%v, %d MHz)", r.Channel, r.Spectrum.Band, r.Spectrum.Width)
	} else if r.Checking {
		state = fmt.Sprintf("checking channel %v for radar", r.Spectrum)
	}
	p.linef("")
	p.linef("Radio %s: %s, %s, mode %s, policy %s", r.Interface, state, Count(len(r.Clients), "client"), r.Mode, r.Policy)
	for _, n := range r.Networks {
		p.linef("  Network: %s (%v)", n.SSID, n.BSSID)
	}
	if r.PHY.Standard > 0 {
		p.linef("  Offers:  802.11%v, %s", r.PHY.Standard, streams(r.PHY))
	}
	if r.Backhaul > 0 {
		p.linef("  Uplink:  wireless, about %.0f Mb/s", r.Backhaul)
	}
	p.linef("  Share:   %s of the channel (weight %.3g of %.3g), CWmin %d", percent(r.P), r.W, r.Z, r.CWMin)
	if r.Why != "" {
		p.wrap("  Why:     ", r.Why)
	}
	p.tuning(r)
	if r.NoScan != "" {
		p.wrap("  Scans:   ", "none, since "+r.NoScan)
	}
	for _, d := range r.Would {
		p.wrap("  Would:   ", fmt.Sprintf("%s, for a predicted %s: %s", d.What, Gain(d.Predicted), d.Why))
	}
	if len(r.Would) > 0 && paused {
		p.linef("           Run `apagent resume` to let it.")
	} else if len(r.Would) > 0 && r.Mode == agent.Observe {
		p.linef(`           Set mode = "auto" to let it.`)
	}

	var options, neighbours, clients [][]string
	for _, o := range r.Options {
		gain := Gain(wlan.Known(o.Gain))
		if o.Channel == r.Spectrum {
			gain = "in use"
		}
		options = append(options, []string{o.Channel.String(), percent(o.Foreign), gain})
	}
	for _, n := range r.Neighbours {
		name := n.Name
		if n.Foreign {
			name = "(foreign)"
		}
		neighbours = append(neighbours, []string{n.Radio.String(), name, n.Channel.String(), reading("%.0f dBm", n.Signal), percent(n.Load)})
	}
	for _, c := range r.Clients {
		clients = append(clients, []string{
			c.MAC.String(), c.SSID, reading("%.0f dBm", c.Signal), link(c.PHY), fmt.Sprintf("%.3g", c.Weight),
			percent(c.Duty), percent(c.Uplink), percent(c.Airtime), reading("%.1f", c.Traffic), fmt.Sprintf("%.1f", c.Predicted), claims(c), c.Why,
		})
	}
	p.table("CHANNEL|FOREIGN LOAD|GAIN", options)
	p.table("NEIGHBOUR|NAME|CHANNEL|SIGNAL|LOAD", neighbours)
	p.table("CLIENT|SSID|SIGNAL|LINK|WEIGHT|DUTY|UP|AIRTIME|Mb/s|COULD GET|802.11", clients)
	p.decisions(r.Now, r.Decisions)
}

func streams(p wlan.PHY) string {
	if p.Streams == 0 {
		return "streams unknown"
	}
	return Count(p.Streams, "stream")
}

// link returns a standard and its streams as "ax/2", as far as they are known.
func link(p wlan.PHY) string {
	if p.Standard > 0 && p.Streams > 0 {
		return fmt.Sprintf("%v/%d", p.Standard, p.Streams)
	}
	return cmp.Or(p.Standard.String(), "-")
}

// claims says which of 802.11k and v a client supports.
func claims(c agent.ClientStatus) string {
	reports, known := c.Reports.Get()
	switch transitions := c.Transitions.Or(false); {
	case !known:
		return "unknown"
	case reports && transitions:
		return "k, v"
	case reports:
		return "k"
	case transitions:
		return "v"
	}
	return "neither"
}

func (p *page) decisions(now time.Duration, decisions []agent.Decision) {
	var rows [][]string
	for _, d := range decisions {
		rows = append(rows, []string{Age(now-d.At) + " ago", string(d.Kind), d.What, Gain(d.Predicted), Gain(d.Measured), d.Why})
	}
	p.table("WHEN|DECISION|WHAT|PREDICTED|MEASURED", rows)
}

// Gain returns a gain as "+25%", or "-" if it is unknown.
func Gain(g wlan.Maybe[float64]) string {
	v, ok := g.Get()
	if !ok {
		return "-"
	}
	if v = math.Round(100 * v); v == 0 {
		return "0%"
	}
	return fmt.Sprintf("%+.0f%%", v)
}

func percent(s wlan.Share) string { return fmt.Sprintf("%.0f%%", 100*s) }

func reading[T ~float64](format string, m wlan.Maybe[T]) string {
	if v, ok := m.Get(); ok {
		return fmt.Sprintf(format, v)
	}
	return "-"
}

// Count returns "1 client" or "2 clients".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Age returns a span of time in one round unit.
func Age(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d < 2*time.Minute:
		return fmt.Sprintf("%d s", d/time.Second)
	case d < 2*time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < 2*day:
		return fmt.Sprintf("%d h", d/time.Hour)
	}
	return fmt.Sprintf("%d days", d/day)
}
