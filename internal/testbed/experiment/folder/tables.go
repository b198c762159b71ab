package folder

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/testbed/experiment"
	"airfair/wlan"
)

// A table has a row for each of some things in a trial. Every row starts with the trial's
// number, treatment and repetition, by which tables join.
type table struct {
	file, columns string
	rows          func(v view, row func(...any))
}

var tables = []table{
	{"trials.csv", "policy station_policy started measured_from_s measured_to_s settled mean_mbps p10_mbps total_mbps jain " +
		"channel_switches power_changes client_moves reverts last_change_s notes", trialRow},
	{"clients.csv", "client weight staagent direction protocol offered_mbps active_s mbps delay_median_ms delay_p95_ms pings ping_loss " +
		"udp_loss udp_jitter_ms tcp_retransmits moves error", clientRows},
	{"series.csv", "time_s measured client radio band_ghz channel width_mhz tx_dbm signal_dbm link_mbps mbps delay_ms pings pings_lost", seriesRows},
	{"pings.csv", "time_s measured client delay_ms lost", pingRows},
	{"decisions.csv", "time_s agent station client kind what why predicted_gain measured_gain", decisionRows},
	{"agents.csv", "agent station mode policy channel_interval_s steer_interval_s temperature cooling_steps tune", agentRows},
}

// only gives a value if it is known, and else an empty cell.
func only(known bool, value any) any {
	if known {
		return value
	}
	return nil
}

func maybe[T any](m wlan.Maybe[T]) any {
	value, ok := m.Get()
	return only(ok, value)
}

func milliseconds(m wlan.Maybe[time.Duration]) any {
	d, ok := m.Get()
	return only(ok, float64(d.Microseconds())/1000)
}

func pointed[T any](p *T) any {
	if p == nil {
		return nil
	}
	return *p
}

func trialRow(v view, row func(...any)) {
	t, s, scored := v.Treatment, v.Stats, v.Score.Mean > 0
	stations := slices.ContainsFunc(v.Agents, func(a experiment.Agent) bool { return a.Station })
	row(t.APs.Policy, only(stations, t.Stations.Policy), only(!v.Started.IsZero(), v.Started), v.Measured.From, v.Measured.To, v.Settled,
		only(scored, v.Score.Mean), only(scored, v.Score.Slowest), only(scored, v.Score.Total), only(scored, v.Score.Jain),
		s.ChannelSwitches, s.PowerChanges, s.ClientMoves, s.Reverts, only(len(v.Changes) > 0, s.LastChange), strings.Join(v.Notes, " "))
}

func clientRows(v view, row func(...any)) {
	for i, r := range v.Clients {
		c := v.plan.Clients[i]
		t := c.Traffic
		row(c.Name, c.Weight, c.Agent, t.Direction, only(!v.simulated, t.Protocol), only(!v.simulated && t.Rate > 0, t.Rate), r.Active,
			maybe(r.Rate), milliseconds(r.Delay), milliseconds(r.Delay95), only(r.Pings > 0, r.Pings), maybe(r.PingLoss),
			maybe(r.Loss), milliseconds(r.Jitter), maybe(r.Retransmits), r.Moves, r.Error)
	}
}

func seriesRows(v view, row func(...any)) {
	for k, s := range v.Samples {
		w := window(v.Trial, k)
		for i, p := range s.Places {
			r, c, tuned := v.series[k][i], p.Channel, p.Channel.Valid()
			row(s.At, v.Measured.Contains(w.From+w.Length()/2), v.plan.Clients[i].Name, p.Radio,
				only(tuned, strings.TrimSuffix(c.Band.String(), " GHz")), only(tuned, c.Number), only(tuned, c.Width),
				maybe(p.TxPower), maybe(p.Signal), maybe(p.Rate),
				maybe(r.rate()), milliseconds(r.delay()), only(r.pings > 0, r.pings), only(r.pings > 0, r.pings-r.answered))
		}
	}
}

func pingRows(v view, row func(...any)) {
	for _, p := range v.Pings {
		_, answered := p.Delay.Get()
		row(p.At, v.Measured.Contains(p.At), v.plan.Clients[p.Client].Name, milliseconds(p.Delay), !answered)
	}
}

func decisionRows(v view, row func(...any)) {
	for _, d := range v.Decisions {
		row(d.At, d.Agent, d.Station, d.Client, d.Kind, d.What, d.Why, maybe(d.Predicted), maybe(d.Measured))
	}
}

func agentRows(v view, row func(...any)) {
	for _, a := range v.Agents {
		s := a.Settings
		row(a.Name, a.Station, a.Mode, only(a.Mode == agent.Auto, a.Policy), s.ChannelInterval, s.SteerInterval,
			pointed(s.Temperature), pointed(s.CoolingSteps), only(!a.Station, s.Tune.String()))
	}
}

// cells spells values so that pandas and R both find each column's type. Times are in seconds.
func cells(values ...any) []string {
	row := make([]string, len(values))
	for i, value := range values {
		switch v := value.(type) {
		case nil:
		case bool:
			row[i] = strings.ToUpper(strconv.FormatBool(v))
		case int, wlan.MHz:
			row[i] = fmt.Sprint(v)
		case float64, wlan.Mbps, wlan.DBm, wlan.Weight:
			row[i] = fmt.Sprintf("%.6g", v)
		case time.Duration:
			row[i] = strconv.FormatFloat(math.Round(v.Seconds()*1000)/1000, 'f', -1, 64)
		case time.Time:
			row[i] = v.UTC().Format("2006-01-02T15:04:05.000Z")
		default:
			row[i] = experiment.Cell(fmt.Sprint(v))
		}
	}
	return row
}

// openTables are [tables] while they are written.
type openTables struct {
	drafts  []*draft
	writers []*csv.Writer
}

func (f *Folder) openTables() (*openTables, error) {
	o := new(openTables)
	for _, t := range tables {
		d, err := newDraft(f.path(t.file))
		if err != nil {
			return o, err
		}
		w := csv.NewWriter(d)
		_ = w.Write(strings.Fields("trial treatment repetition " + t.columns)) // finish has the first error.
		o.drafts, o.writers = append(o.drafts, d), append(o.writers, w)
	}
	return o, nil
}

func (o *openTables) add(v view) {
	key := cells(v.Number, v.Treatment.Name, v.Repetition)
	for k, w := range o.writers {
		tables[k].rows(v, func(values ...any) { _ = w.Write(slices.Concat(key, cells(values...))) })
	}
}

// finish puts the tables in place, unless something has failed.
func (o *openTables) finish(err error) error {
	for k, w := range o.writers {
		w.Flush()
		err = o.drafts[k].finish(cmp.Or(err, w.Error()))
	}
	return err
}
