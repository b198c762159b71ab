package airfair

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"airfair/internal/research/solve"
	"airfair/wlan"
)

func init() { register(newSolveCommand) }

func newSolveCommand() *cobra.Command {
	var name string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "solve RATES.csv",
		Short: "Share the airtime of APs among clients, given a table of link rates",
		Long:  solveHelp(),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("solve needs one rate table, and got %d (see airfair solve --help)", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			method, err := solve.ParseMethod(name)
			if err != nil {
				return err
			}
			table, err := solve.ReadTable(args[0])
			if err != nil {
				return err
			}
			warnOfEncoding(cmd, table.Warning)
			warn(cmd, args[0], table.Doubts)
			stop := func() {}
			if method == solve.Best {
				table.Problem.Progress, stop = showProgress(cmd.ErrOrStderr(), "solving")
			}
			report, err := solveTable(cmd.Context(), method, table)
			if stop(); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			for _, client := range report.LeftOut {
				fmt.Fprintf(cmd.ErrOrStderr(), "airfair: %s: client %q hears no AP and is left out\n", args[0], client)
			}
			if asJSON {
				return writeJSON(cmd.OutOrStdout(), report)
			}
			return report.print(cmd.OutOrStdout(), table)
		},
	}
	cmd.Flags().StringVar(&name, "method", string(solve.Fractional), "one of the methods above")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func solveHelp() string {
	var b strings.Builder
	b.WriteString(`Share the airtime of APs that do not interfere, for the greatest sum of
weight × ln(throughput in Mb/s). The table has a row for each client, with its
weight and its rate in Mb/s to each AP; 0 is out of range.

  client,weight,ap1,ap2
  laptop,1,54,12
  phone,2,0,24

Methods:
`)
	for _, m := range solve.Methods() {
		fmt.Fprintf(&b, "  %-22s %s\n", m, m.Summary())
	}
	return strings.TrimSpace(b.String())
}

// A solveReport is a solution in the names of its table. Utility and the gaps are
// unknown if the method starves a client, since JSON cannot spell infinity.
type solveReport struct {
	Method       solve.Method        `json:"method"`
	Utility      wlan.Maybe[float64] `json:"utility"`
	Bound        float64             `json:"bound"`
	Gap          wlan.Maybe[float64] `json:"gap"`
	GapPerWeight wlan.Maybe[float64] `json:"gap_per_weight"`
	Optimal      bool                `json:"optimal"`

	Airtime           map[string]map[string]wlan.Share `json:"airtime"`
	Throughput        map[string]wlan.Mbps             `json:"throughput_mbps"`
	Prices            map[string]float64               `json:"prices,omitempty"`
	EquivalentAirtime map[string]float64               `json:"equivalent_airtime,omitempty"`
	LeftOut           []string                         `json:"left_out"`
}

func solveTable(ctx context.Context, method solve.Method, table *solve.Table) (*solveReport, error) {
	s, err := solve.Solve(ctx, method, table.Problem)
	if err != nil {
		return nil, err
	}
	bound, known := s.Bound.Get()
	if !known {
		if bound, err = solve.Bound(ctx, table.Problem); err != nil {
			return nil, err
		}
	}
	r := &solveReport{
		Method: method, Bound: max(bound, s.Utility), Optimal: s.Optimal, LeftOut: []string{},
		Airtime: map[string]map[string]wlan.Share{}, Throughput: map[string]wlan.Mbps{},
		Prices: map[string]float64{}, EquivalentAirtime: map[string]float64{},
	}
	for a, price := range s.Prices {
		r.Prices[table.APs[a]] = price
	}
	var weight wlan.Weight
	for i, client := range table.Clients {
		if len(table.Problem.Clients[i].Links) == 0 {
			r.LeftOut = append(r.LeftOut, client)
			continue
		}
		weight += table.Problem.Clients[i].Weight
		r.Throughput[client], r.Airtime[client] = s.Throughput[i], map[string]wlan.Share{}
		for _, g := range s.Airtime[i] {
			r.Airtime[client][table.APs[g.AP]] = g.Share
		}
		if s.Prices != nil {
			r.EquivalentAirtime[client] = s.EquivalentAirtime(i)
		}
	}
	if !math.IsInf(s.Utility, 0) {
		r.Utility, r.Gap, r.GapPerWeight = wlan.Known(s.Utility), wlan.Known(r.Bound-s.Utility), wlan.Known(0.0)
		if weight > 0 {
			r.GapPerWeight = wlan.Known((r.Bound - s.Utility) / float64(weight))
		}
	}
	return r, nil
}

func (r *solveReport) print(w io.Writer, table *solve.Table) error {
	priced := len(r.Prices) > 0
	t := newTable(w)
	if priced {
		fmt.Fprintln(t, "CLIENT\tWEIGHT\tMB/S\tEQUIVALENT AIRTIME\tAIRTIME")
	} else {
		fmt.Fprintln(t, "CLIENT\tWEIGHT\tMB/S\tAIRTIME")
	}
	for i, name := range table.Clients {
		client := table.Problem.Clients[i]
		fmt.Fprintf(t, "%s\t%g\t%.2f\t", name, client.Weight, r.Throughput[name])
		if priced {
			fmt.Fprintf(t, "%.4g\t", r.EquivalentAirtime[name])
		}
		var shares []string
		for _, l := range client.Links {
			if share, ok := r.Airtime[name][table.APs[l.AP]]; ok {
				shares = append(shares, fmt.Sprintf("%s %.3g%%", table.APs[l.AP], 100*share))
			}
		}
		switch {
		case len(client.Links) == 0:
			fmt.Fprintln(t, "left out: hears no AP")
		case len(shares) == 0:
			fmt.Fprintln(t, "none")
		default:
			fmt.Fprintln(t, strings.Join(shares, ", "))
		}
	}
	if priced {
		fmt.Fprintln(t, "\nAP\tSHADOW PRICE")
		for _, ap := range table.APs {
			fmt.Fprintf(t, "%s\t%.4f\n", ap, r.Prices[ap])
		}
	}
	proof := ""
	if r.Optimal {
		proof = ", proved optimal"
	}
	fmt.Fprintf(t, "\nMethod\t%s%s\n", r.Method, proof)
	if !priced { // The prices name them too.
		fmt.Fprintf(t, "APs\t%s\n", strings.Join(table.APs, ", "))
	}
	fmt.Fprintf(t, "Utility\t%.6f\n", r.Utility.Or(math.Inf(-1)))
	fmt.Fprintf(t, "Fractional bound\t%.6f\n", r.Bound)
	if gap, ok := r.Gap.Get(); ok {
		fmt.Fprintf(t, "Gap to the bound\t%.3g, or %.3g per unit weight\n", gap, r.GapPerWeight.Or(0))
	} else {
		fmt.Fprintln(t, "Gap to the bound\tinfinite, because a client gets no airtime")
	}
	return t.Flush()
}
