package airfair

import (
	"fmt"
	"io"
	"math"
	"slices"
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

// longestTable is the most radios that get a line each.
const longestTable = 40

func clientCounts(s *site.Site, l site.Layout) []int {
	counts := make([]int, s.Managed)
	for _, radio := range l.Radios {
		if radio != site.Nowhere {
			counts[radio]++
		}
	}
	return counts
}

func change[T comparable](from, to T) string {
	if from == to {
		return fmt.Sprint(to)
	}
	return fmt.Sprintf("%v → %v", from, to)
}

func listRadios(t io.Writer, s *site.Site, before, after site.Layout) {
	fmt.Fprintln(t, "RADIO\tCHANNEL\tDBM\tCLIENTS\tCWMIN")
	were, are := clientCounts(s, before), clientCounts(s, after)
	for n, r := range s.Radios[:s.Managed] {
		fmt.Fprintf(t, "%s\t%s\t%s\t%s\t%d\n", usertext.Printable(r.Name), change(before.Channels[n], after.Channels[n]),
			change(float64(s.Power(before, n)), float64(s.Power(after, n))), change(were[n], are[n]), after.CWMin[n])
	}
}

// sumUpRadios has a line for each channel.
func sumUpRadios(t io.Writer, s *site.Site, before, after site.Layout) {
	type use struct{ radios, clients, most int }
	uses := func(l site.Layout) map[wlan.Channel]use {
		by := map[wlan.Channel]use{}
		for n, clients := range clientCounts(s, l) {
			u := by[l.Channels[n]]
			by[l.Channels[n]] = use{u.radios + 1, u.clients + clients, max(u.most, clients)}
		}
		return by
	}
	fmt.Fprintln(t, "CHANNEL\tRADIOS\tCLIENTS\tMOST ON ONE RADIO")
	were, are := uses(before), uses(after)
	for _, c := range slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(before.Channels, after.Channels)), wlan.Channel.Compare)) {
		fmt.Fprintf(t, "%v\t%s\t%s\t%s\n", c, change(were[c].radios, are[c].radios), change(were[c].clients, are[c].clients), change(were[c].most, are[c].most))
	}
	fmt.Fprintf(t, "\n%s and %s end up elsewhere. --json lists them all.\n",
		count(differences(before.Channels, after.Channels), "radio", "radios"), count(differences(before.Radios, after.Radios), "client", "clients"))
	if lowered := differences(before.Cuts, after.Cuts); lowered > 0 {
		fmt.Fprintf(t, "%s turned down.\n", count(lowered, "radio is", "radios are"))
	}
}

func differences[T comparable](a, b []T) (n int) {
	for i := range a {
		if a[i] != b[i] {
			n++
		}
	}
	return n
}

// printChange shows the radios and the site's figures before and after, and the
// figures of an untouched network beside them.
func printChange(w io.Writer, s *site.Site, before, after, stock outcome.Snapshot) error {
	t := newTable(w)
	if s.Managed > longestTable {
		sumUpRadios(t, s, before.Layout, after.Layout)
	} else {
		listRadios(t, s, before.Layout, after.Layout)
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
	if sim.Booted(s) {
		fmt.Fprintln(t, "\nStock is the network as the file has it, left alone.")
	} else {
		fmt.Fprintln(t, "\nStock is an untouched network: each AP picks a channel at boot, and clients choose for themselves.")
	}
	if gap, ok := after.AssociationGap.Get(); ok {
		fmt.Fprintf(t, "On these channels, the best association could give the mean client at most %.1f%% more.\n", 100*gap)
	}
	return t.Flush()
}

func printRun(w io.Writer, s *site.Site, r *outcome.Result, stock outcome.Snapshot) error {
	if err := printChange(w, s, r.Before, r.After, stock); err != nil {
		return err
	}
	text := count(r.Stats.ChannelSwitches, "channel switch", "channel switches")
	if r.Stats.PowerChanges > 0 {
		text += ", " + count(r.Stats.PowerChanges, "change of power", "changes of power")
	}
	text += " and " + count(r.Stats.ClientMoves, "client move", "client moves")
	if r.Stats.LastChange > 0 {
		text += ", the last at " + brief(time.Duration(r.Stats.LastChange*float64(time.Second)))
	}
	_, err := fmt.Fprintln(w, text+".")
	return err
}
