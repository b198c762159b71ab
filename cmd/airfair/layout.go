package main

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"airfair/internal/operate/usertext"
	"airfair/internal/research/outcome"
	"airfair/internal/research/sim"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// modelJSON is what the simulator's own model expects of a plan.
type modelJSON struct {
	outcome.Score
	Gap wlan.Maybe[float64] `json:"association_gap"`
}

func modelOf(s outcome.Snapshot) modelJSON { return modelJSON{s.Score, s.AssociationGap} }

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func describeSite(s *site.Site) string {
	text := fmt.Sprintf("%s: %s, %s", usertext.Printable(s.Name), count(s.Managed, "radio", "radios"), count(len(s.Clients), "client", "clients"))
	if foreign := len(s.Radios) - s.Managed; foreign > 0 {
		text += ", " + count(foreign, "foreign network", "foreign networks")
	}
	return text
}

// brief writes a time to the second, without zeros at its end: "24h", "5m12s".
func brief(d time.Duration) string {
	text := d.Round(time.Second).String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// warnUnserved names the clients that are there and hear no AP.
func warnUnserved(w io.Writer, s *site.Site, at outcome.Snapshot) {
	var names []string
	for i, radio := range at.Layout.Radios {
		if _, busy := at.Throughput[i].Get(); busy && radio == site.Nowhere {
			names = append(names, usertext.Printable(s.Clients[i].Name))
		}
	}
	if len(names) > 0 {
		fmt.Fprintf(w, "airfair: left out of the plan, with no AP above -82 dBm: %s\n", strings.Join(names, ", "))
	}
}

// printChange shows each radio and the site's figures before and after, and the
// figures of an untouched network beside them.
func printChange(w io.Writer, s *site.Site, before, after, stock outcome.Snapshot) error {
	clients := func(at outcome.Snapshot) []int {
		counts := make([]int, s.Managed)
		for _, radio := range at.Layout.Radios {
			if radio != site.Nowhere {
				counts[radio]++
			}
		}
		return counts
	}
	change := func(from, to string) string {
		if from == to {
			return to
		}
		return from + " → " + to
	}
	t := newTable(w)
	fmt.Fprintln(t, "RADIO\tCHANNEL\tCLIENTS\tCWMIN")
	were, are := clients(before), clients(after)
	for n, r := range s.Radios[:s.Managed] {
		fmt.Fprintf(t, "%s\t%s\t%s\t%d\n", usertext.Printable(r.Name), change(before.Layout.Channels[n].String(), after.Layout.Channels[n].String()),
			change(fmt.Sprint(were[n]), fmt.Sprint(are[n])), after.Layout.CWMin[n])
	}
	fmt.Fprintln(t, "\nMB/S, BY THE SIMULATOR'S MODEL\tBEFORE\tAFTER\tSTOCK\tAFTER/STOCK")
	row := func(name string, of func(outcome.Score) wlan.Mbps) {
		ratio := float64(of(after.Score) / of(stock.Score))
		text := fmt.Sprintf("%.2f×", ratio)
		if math.IsNaN(ratio) || math.IsInf(ratio, 0) {
			text = "-"
		}
		fmt.Fprintf(t, "%s\t%.2f\t%.2f\t%.2f\t%s\n", name, of(before.Score), of(after.Score), of(stock.Score), text)
	}
	row("mean client (geometric)", func(s outcome.Score) wlan.Mbps { return s.Mean })
	row("slowest tenth", func(s outcome.Score) wlan.Mbps { return s.Slowest })
	row("all clients together", func(s outcome.Score) wlan.Mbps { return s.Total })
	fmt.Fprintln(t, "\nStock is an untouched network: each AP picks a channel at boot, and clients take the strongest.")
	if gap, ok := after.AssociationGap.Get(); ok {
		fmt.Fprintf(t, "On these channels, the best association could give the mean client at most %.1f%% more.\n", 100*gap)
	}
	return t.Flush()
}

func printRun(w io.Writer, s *site.Site, r *outcome.Result, clients sim.Behaviour) error {
	if err := printChange(w, s, r.Before, r.After, sim.Untouched(s, r.After.At, clients)); err != nil {
		return err
	}
	text := count(r.Stats.ChannelSwitches, "channel switch", "channel switches") + " and " + count(r.Stats.ClientMoves, "client move", "client moves")
	if r.Stats.LastChange > 0 {
		text += ", the last at " + brief(time.Duration(r.Stats.LastChange*float64(time.Second)))
	}
	_, err := fmt.Fprintln(w, text+".")
	return err
}
