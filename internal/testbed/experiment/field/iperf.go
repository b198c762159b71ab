package field

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec" //nolint:depguard // Only the researcher's tool runs programs: iperf3, and their own reset.
	"regexp"
	"strconv"
	"strings"
	"time"

	"airfair/internal/operate/usertext"
	"airfair/internal/testbed/experiment"
	"airfair/wlan"
)

const (
	// overtime is how long iperf3 may run beyond its round, on a link that has stalled.
	overtime = 20 * time.Second
	// serverRest is what an iperf3 server needs to listen again after a test.
	serverRest = 500 * time.Millisecond
)

// iperfVersion runs the program, and returns the first line of its version.
func iperfVersion(ctx context.Context, program string) (string, error) {
	if _, err := exec.LookPath(program); err != nil {
		return "", fmt.Errorf("%w; install iperf3, or name it with --iperf3", err)
	}
	out, _ := exec.CommandContext(ctx, program, "--version").Output() // A wrapper may know no such flag.
	first, _, _ := strings.Cut(string(out), "\n")
	return usertext.Printable(first), nil
}

// iperfArgs returns the arguments for one burst. With a step, it asks what the receiver got in each.
func iperfArgs(c experiment.Client, length, step time.Duration) []string {
	whole := func(d time.Duration) string { return strconv.Itoa(int(d.Round(time.Second).Seconds())) }
	args := []string{
		"--json", "--client", c.Host, "--port", strconv.Itoa(int(c.Port)), "--connect-timeout", "5000",
		"--time", whole(length), "--interval", whole(min(step, length)),
	}
	t := c.Traffic
	if t.Direction == experiment.Up {
		args = append(args, "--reverse")
	} else if step > 0 {
		args = append(args, "--get-server-output")
	}
	if t.Rate > 0 {
		args = append(args, "--bitrate", fmt.Sprintf("%.0f", 1e6*t.Rate))
	}
	if t.Protocol == experiment.UDP {
		args = append(args, "--udp")
	} else if t.Rate > 0 {
		args = append(args, "--length", "8K") // or a low rate would come in rare bursts
	}
	return args
}

// iperf runs one burst between this machine and a client. Its times start at 0.
func iperf(ctx context.Context, program string, c experiment.Client, length, step time.Duration) experiment.Transfer {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, iperfArgs(c, length, step)...)
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	otherwise := cmp.Or(string(bytes.TrimSpace(stderr.Bytes())), fmt.Sprint(cmp.Or(err, errors.New("it gave no result"))))
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		otherwise = "it did not finish"
	}
	t := parseIperf(out, c.Traffic, otherwise)
	t.To, t.Raw = length, out
	return t
}

// iperfOutput is what we read of iperf3's JSON.
type iperfOutput struct {
	Error string
	Start struct {
		Test struct{ Blksize int } `json:"test_start"`
	}
	Intervals []struct{ Sum iperfSum }
	End       struct {
		Sum      iperfSum
		Sent     iperfSum `json:"sum_sent"`
		Received iperfSum `json:"sum_received"`
	}
	// A server gives its output in the form in which it prints it.
	Server     *iperfOutput `json:"server_output_json"`
	ServerText string       `json:"server_output_text"`
}

type iperfSum struct {
	Start, End  float64
	Rate        *float64 `json:"bits_per_second"`
	Retransmits *int
	Packets     int
	Lost        int     `json:"lost_packets"`
	Jitter      float64 `json:"jitter_ms"`
}

// parseIperf reads what the receiver got. Some releases exit with 0 after an error.
func parseIperf(out []byte, traffic experiment.Traffic, otherwise string) (t experiment.Transfer) {
	var o iperfOutput
	err := json.NewDecoder(bytes.NewReader(out)).Decode(&o)
	rate, sum := o.End.Received.Rate, o.End.Sum
	if traffic.Protocol == experiment.UDP && rate == nil && sum.End > 0 {
		// Older releases give only the sender's rate for UDP.
		rate = new(float64(sum.Packets-sum.Lost) * float64(o.Start.Test.Blksize) * 8 / sum.End)
	}
	if err != nil || o.Error != "" || rate == nil || *rate < 0 {
		t.Error = fmt.Sprintf("iperf3: %.300s", usertext.Printable(cmp.Or(o.Error, otherwise)))
		return t
	}
	t.Rate = wlan.Mbps(*rate / 1e6)
	if n := o.End.Sent.Retransmits; n != nil && *n >= 0 {
		t.Retransmits = wlan.Known(*n)
	}
	if traffic.Protocol == experiment.UDP {
		t.Datagrams, t.Lost, t.Jitter = sum.Packets, min(max(sum.Lost, 0), sum.Packets), wlan.Known(inSeconds(sum.Jitter/1000))
		if t.Rate == 0 { // iperf3 sees loss only as gaps between the datagrams that arrive.
			t.Lost, t.Jitter = t.Datagrams, wlan.Maybe[time.Duration]{}
		}
	}
	// The sender's steps would only show how fast it fills a buffer.
	switch {
	case traffic.Direction == experiment.Up:
		t.Steps = o.steps()
	case o.Server != nil:
		t.Steps = o.Server.steps()
	default:
		t.Steps = stepsInText(o.ServerText)
	}
	return t
}

func inSeconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

func addStep(steps []experiment.Step, from, to, bitsPerSecond float64) []experiment.Step {
	// The last one may be a sliver, whose rate means nothing.
	if to-from < 0.1 || bitsPerSecond < 0 {
		return steps
	}
	return append(steps, experiment.Step{Span: experiment.Span{From: inSeconds(from), To: inSeconds(to)}, Rate: wlan.Mbps(bitsPerSecond / 1e6)})
}

func (o *iperfOutput) steps() (steps []experiment.Step) {
	for _, i := range o.Intervals {
		if i.Sum.Rate != nil {
			steps = addStep(steps, i.Sum.Start, i.Sum.End, *i.Sum.Rate)
		}
	}
	return steps
}

// stepLine matches a line such as "[  5]   0.00-1.00   sec  11.2 MBytes  94.1 Mbits/sec".
var stepLine = regexp.MustCompile(`\[ *\d+\] +(\d+\.\d+)-(\d+\.\d+) +sec .* (\d+(?:\.\d+)?) ([KMG]?)bits/sec`)

func stepsInText(text string) (steps []experiment.Step) {
	for line := range strings.Lines(text) {
		m := stepLine.FindStringSubmatch(line)
		if m == nil || strings.Contains(line, "receiver") || strings.Contains(line, "sender") {
			continue
		}
		number := func(k int) float64 { x, _ := strconv.ParseFloat(m[k], 64); return x } // The pattern has checked it.
		steps = addStep(steps, number(1), number(2), number(3)*map[string]float64{"": 1, "K": 1e3, "M": 1e6, "G": 1e9}[m[4]])
	}
	return steps
}

// reset runs the researcher's command in a directory, with its output on w.
func reset(ctx context.Context, command, dir string, w io.Writer) error {
	cmd := exec.CommandContext(ctx, "sh", "-c", command)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, w, w, time.Second
	if err := cmd.Run(); err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		return errors.Join(ctx.Err(), fmt.Errorf("reset: %w", err))
	}
	return nil
}
