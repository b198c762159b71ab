package experiment

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/research/outcome"
	"airfair/wlan"
)

// A Trial is one run of one treatment.
type Trial struct {
	Summary
	// Agents has the settings that were in force, as each agent told them.
	Agents    []Agent    `json:"agents"`
	Transfers []Transfer `json:"transfers"`
	Pings     []Ping     `json:"pings"`
	Samples   []Sample   `json:"samples"`
	Decisions []Decision `json:"decisions"`
}

// A Summary is what a trial came to. The timing in its Turn has nothing left open.
type Summary struct {
	Turn
	Started time.Time `json:"started,omitzero"`
	// Measured is the last round. Settled says that it followed a quiet time, and was quiet itself.
	Measured Span          `json:"measured"`
	Settled  bool          `json:"settled"`
	Score    outcome.Score `json:"score"`
	Stats    outcome.Stats `json:"stats"`
	Clients  []Result      `json:"clients"`
	// Rounds has the mean at the end of each, and Changes the time of every switch, move and change of power.
	Rounds  []outcome.Moment `json:"rounds"`
	Changes []time.Duration  `json:"changes_ns"`
	Notes   []string         `json:"notes"`
}

// A Result is what one client got in the measured round.
type Result struct {
	// Rate is the mean while it transferred. It is unknown if it had no burst, or an Error.
	Rate   wlan.Maybe[wlan.Mbps] `json:"mbps"`
	Error  string                `json:"error,omitempty"`
	Active time.Duration         `json:"active_ns"`

	Pings    int                       `json:"pings"`
	PingLoss wlan.Maybe[float64]       `json:"ping_loss"`
	Delay    wlan.Maybe[time.Duration] `json:"delay_median_ns"`
	Delay95  wlan.Maybe[time.Duration] `json:"delay_p95_ns"`

	Retransmits wlan.Maybe[int]           `json:"retransmits"`
	Loss        wlan.Maybe[float64]       `json:"udp_loss"`
	Jitter      wlan.Maybe[time.Duration] `json:"udp_jitter_ns"`

	// Moves is over the whole trial.
	Moves int `json:"moves"`
}

// Counted returns the rate with which the client counts in a score: 0 after an error, and none without a burst.
func (r Result) Counted() wlan.Maybe[wlan.Mbps] {
	if r.Error != "" {
		return wlan.Known[wlan.Mbps](0)
	}
	return r.Rate
}

// An Agent is that of a radio or a station.
type Agent struct {
	Name     string            `json:"name"`
	Station  bool              `json:"station"`
	Mode     agent.Mode        `json:"mode"`
	Policy   agent.PolicyName  `json:"policy"`
	Settings override.Settings `json:"settings"`
}

// A Sample is where each client was at one time.
type Sample struct {
	At     time.Duration `json:"at_ns"`
	Places []Place       `json:"places"`
}

// A Place is a client as its radio sees it. It is zero if no radio that answered had the client.
type Place struct {
	Radio   string                `json:"radio,omitempty"`
	Channel wlan.Channel          `json:"spectrum,omitzero"`
	TxPower wlan.Maybe[wlan.DBm]  `json:"tx_dbm,omitzero"`
	Signal  wlan.Maybe[wlan.DBm]  `json:"signal_dbm,omitzero"`
	Rate    wlan.Maybe[wlan.Mbps] `json:"rate_mbps,omitzero"`
}

// A Decision is an agent's, with At on the trial's clock.
type Decision struct {
	agent.Decision
	Agent   string `json:"agent"`
	Station bool   `json:"station"`
	// Client names the one that it is about, if it is about one of the plan.
	Client string `json:"client,omitempty"`
}

// results sums up a round for each client, and scores it.
func results(clients []Client, r *Round) ([]Result, outcome.Score) {
	all := make([]Result, len(clients))
	var rates []wlan.Mbps
	var weights []wlan.Weight
	for i, c := range clients {
		all[i].addTransfers(slices.DeleteFunc(slices.Clone(r.Transfers), func(t Transfer) bool { return t.Client != i }))
		all[i].addPings(slices.DeleteFunc(slices.Clone(r.Pings), func(p Ping) bool { return p.Client != i }))
		if rate, ok := all[i].Counted().Get(); ok {
			rates, weights = append(rates, rate), append(weights, c.Weight)
		}
	}
	return all, outcome.ScoreOf(rates, weights)
}

func (r *Result) addTransfers(transfers []Transfer) {
	for _, t := range transfers {
		if r.Active += t.Length(); t.Error != "" {
			r.Error = t.Error
		}
	}
	if r.Error != "" || r.Active <= 0 {
		return
	}
	var datagrams, lost int
	for _, t := range transfers {
		part := float64(t.Length()) / float64(r.Active)
		r.Rate = wlan.Known(r.Rate.Or(0) + t.Rate*wlan.Mbps(part))
		if n, ok := t.Retransmits.Get(); ok {
			r.Retransmits = wlan.Known(r.Retransmits.Or(0) + n)
		}
		if jitter, ok := t.Jitter.Get(); ok {
			r.Jitter = wlan.Known(r.Jitter.Or(0) + time.Duration(float64(jitter)*part))
		}
		datagrams, lost = datagrams+t.Datagrams, lost+t.Lost
	}
	if datagrams > 0 {
		r.Loss = wlan.Known(float64(lost) / float64(datagrams))
	}
}

func (r *Result) addPings(pings []Ping) {
	var delays []float64
	for _, p := range pings {
		if d, ok := p.Delay.Get(); ok {
			delays = append(delays, float64(d))
		}
	}
	if r.Pings = len(pings); r.Pings > 0 {
		r.PingLoss = wlan.Known(float64(r.Pings-len(delays)) / float64(r.Pings))
	}
	if slices.Sort(delays); len(delays) > 0 {
		r.Delay = wlan.Known(time.Duration(stat.Quantile(0.5, stat.Empirical, delays, nil)))
		r.Delay95 = wlan.Known(time.Duration(stat.Quantile(0.95, stat.Empirical, delays, nil)))
	}
}
