//go:build lab

package scenarios

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/testbed/lab"
)

// paper is an experiment without its clients. Its reset asks the scenario to do the work.
const paper = `
repetitions = 1
length = "80s"
measure = "20s"
sample_interval = "2s"
ping_interval = "500ms"

[testbed]
key_file = "` + lab.KeyFile + `"
aps = 2
reset = "touch /tmp/reset; echo please reset; while [ -e /tmp/reset ]; do sleep 1; done"

[settings]
channel_interval = "5s"
steer_interval = "5s"

[treatment.stock]
[treatment.fair]
[treatment.hou-gupta]
temperature = 0.1
[treatment.quietest]

[traffic]
rate_mbps = 0.2
`

// Two APs share a channel, and the first has all four clients, of which two run staagent. All
// programs are built from the example's module. The run is interrupted once.
func TestLongExperimentComparesAnOutsidePolicy(t *testing.T) {
	lab.Long(t)
	lab.Run(t, func(s *lab.Site) {
		aps := []*lab.AP{s.AP(lab.Setup{Channel: 1, Slow: true}), s.AP(lab.Setup{Channel: 1, Slow: true})}
		startAgents(aps, "--experiments", "--steer-interval=10s") // or they would leave new clients in peace for minutes
		host, file := s.Host(), []string{paper}
		var stations []*lab.Station
		var laptops []lab.Laptop
		for _, c := range []struct{ name, keys string }{
			{"desk", "staagent = true"}, {"sofa", "staagent = true\nprotocol = 'udp'"},
			{"backup", "direction = 'up'"}, {"browser", "protocol = 'udp'\ndirection = 'up'\non = '6s'\noff = '4s'"},
		} {
			sta := s.Station(aps[0])
			sta.Start("iperf3", "--server")
			stations, file = append(stations, sta), append(file, fmt.Sprintf("[client.%s]\nhost = '%v'\n%s", c.name, sta.Addr, c.keys))
			if strings.Contains(c.keys, "staagent") {
				key := sta.WriteFile("/run/experiment.key", host.Run("airfair", "experiment", "--key-file", lab.KeyFile, "--key-for", c.name))
				laptops = append(laptops, sta.StartAgent(sta.StationKey(), "--experiments", "--experiment-key-file", key))
			}
		}
		host.WriteFile("/tmp/paper.toml", file...)
		s.Eventually(time.Minute, "the APs have met", aps[0].HasPeers(1))

		const command = "cd /tmp; airfair experiment paper.toml & echo $! >pid; wait $!; echo ended with $?; exec sleep 3600"
		tool := host.Start("sh", "-c", command)
		resetsUntil(s, host, tool, aps, stations, func() error {
			if err := tool.Prints("2/4")(); err != nil {
				return err
			}
			return laptops[0].Says("an experiment has set the policy")()
		})
		host.Run("sh", "-c", fmt.Sprintf("kill -%d $(cat /tmp/pid)", syscall.SIGTERM))
		s.Eventually(time.Minute, "it is interrupted", tool.Prints("ended with 130"))
		leftAlone(s, aps, laptops)

		tool = host.Start("sh", "-c", command)
		resetsUntil(s, host, tool, aps, stations, tool.Prints("ended with"))
		s.Must(all(tool.Prints("which has 2 of 4 trials"), tool.Prints("ended with 0"))())
		leftAlone(s, aps, laptops)
		s.Log(host.Run("sh", "-c", "cd /tmp/paper-run; head -12 README.txt; cat trials.csv clients.csv versions.csv"))
		checkTables(s, host)

		// Another machine gets the record alone, and draws the same.
		const sums = "md5sum plots/* *.csv report.html"
		other := s.Host()
		drawn := host.Run("sh", "-c", "cd /tmp/paper-run; mkdir /etc/copy; cp -r run.json trials /etc/copy; "+sums)
		redrawn := other.Run("sh", "-c", "cd /etc/copy; airfair plot . >/dev/null 2>&1; "+sums)
		if drawn != redrawn || strings.Count(drawn, ".png") != 6+4 {
			s.Errorf("the run drew\n%s\nand its copy\n%s", drawn, redrawn)
		}
	}, lab.ProgramsOf("../../../../examples/quietest"))
}

// resetsUntil puts channels and clients back whenever the tool asks, until a condition holds.
func resetsUntil(s *lab.Site, host *lab.Node, tool *lab.Process, aps []*lab.AP, stations []*lab.Station, done lab.Condition) {
	s.Helper()
	for resets := 0; ; resets++ {
		asked := func() bool { return len(tool.Lines("please reset")) > resets }
		s.Eventually(5*time.Minute, "the tool has got further", func() error {
			if asked() || tool.Prints("ended with")() == nil {
				return nil
			}
			return done()
		})
		if !asked() {
			s.Must(done())
			return
		}
		for _, ap := range aps {
			if ap.Channel() != 1 {
				// hostapd names the new channel while it is still on the old one.
				const finished = "AP-CSA-FINISHED freq=2412"
				before := len(ap.Hostapd.Lines(finished))
				request(s, ap, "CHAN_SWITCH 5 2412 ht")
				s.Eventually(time.Minute, "it is back on its channel", func() error {
					if len(ap.Hostapd.Lines(finished)) == before {
						return fmt.Errorf("%s is still switching", ap.Name)
					}
					return nil
				})
			}
		}
		for _, sta := range stations {
			if sta.BSSID() != aps[0].BSSID {
				sta.Scan(2412)
				_, err := sta.Request("ROAM " + aps[0].BSSID.String())
				s.Must(err)
			}
			s.Eventually(time.Minute, "it is back on its AP", sta.On(aps[0]))
		}
		host.Run("sh", "-c", "sleep 5; rm /tmp/reset")
	}
}

func leftAlone(s *lab.Site, aps []*lab.AP, laptops []lab.Laptop) {
	s.Helper()
	for _, ap := range aps {
		if r := ap.Status(); len(r.Overrides) > 0 || r.Radios[0].Mode != agent.Observe || r.Radios[0].ChannelInterval != 5*time.Minute {
			s.Errorf("%s is left with %v", ap.Name, r.Overrides)
		}
	}
	for _, l := range laptops {
		s.Eventually(20*time.Second, "it observes again", l.Says("mode observe, policy fair"))
	}
}

// A row is one of a table, by column.
type row map[string]string

func (r row) number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return -1
	}
	return x
}

func checkTables(s *lab.Site, host *lab.Node) {
	table := func(name string) (rows []row) {
		cells, err := csv.NewReader(strings.NewReader(host.Run("cat", "/tmp/paper-run/"+name))).ReadAll()
		s.Must(err)
		for _, line := range cells[1:] {
			r := row{}
			for k, column := range cells[0] {
				r[column] = line[k]
			}
			rows = append(rows, r)
		}
		return rows
	}
	expect := func(name string, n int, holds func(row) bool) {
		rows := table(name)
		if wrong := slices.DeleteFunc(slices.Clone(rows), holds); len(wrong) > 0 || len(rows) != n {
			s.Errorf("%s has %d rows, and among them %v", name, len(rows), wrong)
		}
	}
	expect("trials.csv", 4, func(r row) bool {
		return (r["treatment"] == "stock") == (r.number("channel_switches")+r.number("client_moves") == 0) && r["notes"] == ""
	})
	expect("agents.csv", 4*4, func(r row) bool {
		return (r["policy"] == r["treatment"] || r["treatment"] == "stock" && r["mode"] == "observe") &&
			r["steer_interval_s"] == "5" && (r["temperature"] == "0.1") == (r["treatment"] == "hou-gupta")
	})
	expect("clients.csv", 4*4, func(r row) bool {
		own := map[string]string{"tcp": "tcp_retransmits", "udp": "udp_loss"}[r["protocol"]]
		return r.number("mbps") > 0.1 && r.number("mbps") < 0.3 && r.number("delay_median_ms") > 0 && r.number("ping_loss") >= 0 && r.number(own) >= 0 &&
			(r["active_s"] == "12") == (r["client"] == "browser")
	})

	checkSeries(s, table("series.csv"), table("decisions.csv"))
}

// checkSeries wants decisions and samples on one clock: what an agent has decided shows in the
// samples just after, and not before.
func checkSeries(s *lab.Site, series, decisions []row) {
	shown := map[string]int{}
	for _, d := range decisions {
		// seen returns a column's values, in the samples of some seconds around the decision that match it.
		seen := func(column, match, with string, from, to float64) (values []string) {
			for _, r := range series {
				if at := r.number("time_s") - d.number("time_s"); r["trial"] == d["trial"] && r[match] == d[with] && at > from && at < to {
					values = append(values, r[column])
				}
			}
			return values
		}
		column, match, with := "channel", "radio", "agent"
		if d["kind"] == "steer" {
			column, match, with = "radio", "client", "client"
		}
		before, after := seen(column, match, with, -3, 0), seen(column, match, with, 0, 5)
		if len(before) == 0 || len(after) == 0 || d["kind"] != "steer" && d["kind"] != "switch" {
			continue
		}
		switch changed := slices.ContainsFunc(after, func(v string) bool { return v != before[len(before)-1] }); {
		case changed && d["station"] == "TRUE":
			shown["roam"]++
		case changed:
			shown[d["kind"]]++
		case d["kind"] == "switch" && len(after) > len(before):
			s.Errorf("the series has %v and then %v around %v", before, after, d)
		}
	}
	full := slices.DeleteFunc(slices.Clone(series), func(r row) bool { return r["radio"] == "" || r["signal_dbm"] == "" || r["mbps"] == "" })
	if s.Logf("decisions that the series shows: %v", shown); shown["roam"] == 0 || len(full) < len(series)*3/4 {
		s.Errorf("%d of %d rows of the series are full, and it must show a roam of staagent", len(full), len(series))
	}
}
