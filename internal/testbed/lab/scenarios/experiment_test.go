//go:build lab

package scenarios

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/compare"
	"airfair/internal/testbed/lab"
)

// Two APs that only observe share a channel. The experiment finds them with no
// address, parts them by its policy, and leaves them observing.
func TestExperimentRunsATestbed(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps := []*lab.AP{s.AP(lab.Setup{Channel: 1}), s.AP(lab.Setup{Channel: 1})}
		command := []string{
			"airfair", "experiment", "--key-file", lab.KeyFile, "--aps=2", "--repetitions=1", "--duration=5s", "--quiet=20s",
			"--limit-mbps=0.15", "--samples=/tmp/samples.csv", "--html=/tmp/report.html", "--json",
		}
		for _, ap := range aps {
			sta := s.Station(ap)
			sta.Start("iperf3", "--server", "--interval=0")
			command = append(command, fmt.Sprintf("--client=%s=%v", sta.Name, sta.Addr))
		}
		startAgents(aps, quick, "--experiments")
		s.Eventually(time.Minute, "the APs have met", aps[0].HasPeers(1))

		host := s.Host()
		tool := host.Start("sh", "-c", strings.Join(command, " ")+" >/tmp/summary.json; echo ended with $?; exec sleep 3600")
		s.Eventually(4*time.Minute, "the experiment has ended", tool.Prints("ended with"))
		s.Must(tool.Prints("ended with 0")())

		var summary struct{ Policies []compare.Row }
		s.Must(json.Unmarshal([]byte(host.Run("cat", "/tmp/summary.json")), &summary))
		if p := summary.Policies; len(p) != 2 || p[0].Policy != "stock" || p[0].Switches != 0 || p[1].Switches == 0 || aps[0].Channel() == aps[1].Channel() {
			s.Errorf("the summary is %+v, and the channels are %d and %d", p, aps[0].Channel(), aps[1].Channel())
		}
		rows, err := csv.NewReader(strings.NewReader(host.Run("cat", "/tmp/samples.csv"))).ReadAll()
		if s.Must(err); len(rows) != 5 {
			s.Fatalf("the samples are %q", rows)
		}
		for _, row := range rows[1:] {
			if rate, _ := strconv.ParseFloat(row[6], 64); row[3] != "true" || rate < 0.05 || rate > 0.3 {
				s.Errorf("a sample is %q", row)
			}
		}
		host.Run("grep", "-q", "Measured with iperf3", "/tmp/report.html")
		for _, ap := range aps {
			if report := ap.Status(); len(report.Overrides) > 0 || report.Radios[0].Mode != agent.Observe {
				s.Errorf("%s is left with %v", ap.Name, report.Overrides)
			}
		}
	}, lab.Programs("airfair/cmd/airfair"))
}
