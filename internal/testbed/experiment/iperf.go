package experiment

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec" //nolint:depguard // Only the researcher's tool runs programs: iperf3, and their own reset.
	"strconv"
	"time"

	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

const (
	// overtime is how long iperf3 may run beyond its time, on a link that has stalled.
	overtime = 20 * time.Second
	// serverRest is what an iperf3 server needs to listen again after a test.
	serverRest = 500 * time.Millisecond
)

// Iperf runs TCP between this machine and a client's iperf3 server.
type Iperf struct {
	Program string
	// Uplink has the clients send.
	Uplink bool
	// Limit caps each client's rate, unless it is 0.
	Limit wlan.Mbps
}

// Check finds the program.
func (f Iperf) Check() error {
	if _, err := exec.LookPath(f.Program); err != nil {
		return fmt.Errorf("%w; install iperf3, or name it with --iperf3", err)
	}
	return nil
}

// Load is [Testbed.Load]. It gives the rate at which the receiver got data.
func (f Iperf) Load(ctx context.Context, c Client, span time.Duration) (wlan.Mbps, error) {
	ctx, cancel := context.WithTimeout(ctx, span+overtime)
	defer cancel()
	args := []string{
		"--json", "--client", c.Host, "--port", strconv.Itoa(int(c.Port)), "--connect-timeout", "5000",
		"--time", strconv.Itoa(int(span.Round(time.Second).Seconds())), "--interval", "0",
	}
	if f.Uplink {
		args = append(args, "--reverse")
	}
	if f.Limit > 0 {
		// In small blocks, or a low rate would come in rare bursts.
		args = append(args, "--bitrate", fmt.Sprintf("%.0f", 1e6*f.Limit), "--length", "8K")
	}
	select {
	case <-ctx.Done():
	case <-time.After(serverRest):
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, f.Program, args...)
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return 0, errors.New("iperf3 did not finish")
	}
	return parseIperf(out, cmp.Or(string(bytes.TrimSpace(stderr.Bytes())), fmt.Sprint(cmp.Or(err, errors.New("it gave no result")))))
}

// parseIperf reads iperf3's JSON. Some releases exit with 0 after an error.
func parseIperf(out []byte, otherwise string) (wlan.Mbps, error) {
	var result struct {
		Error string
		End   struct {
			Received struct {
				Rate *float64 `json:"bits_per_second"`
			} `json:"sum_received"`
		}
	}
	err := json.NewDecoder(bytes.NewReader(out)).Decode(&result)
	if rate := result.End.Received.Rate; err == nil && result.Error == "" && rate != nil && *rate >= 0 {
		return wlan.Mbps(*rate / 1e6), nil
	}
	return 0, fmt.Errorf("iperf3: %.300s", usertext.Printable(cmp.Or(result.Error, otherwise)))
}

// Shell returns a [Testbed.Reset] that runs a command, with its output on w.
func Shell(command string, w io.Writer) func(context.Context) error {
	return func(ctx context.Context) error {
		cmd := exec.CommandContext(ctx, "sh", "-c", command)
		cmd.Stdout, cmd.Stderr, cmd.WaitDelay = w, w, time.Second
		if err := cmd.Run(); err != nil && !errors.Is(err, exec.ErrWaitDelay) {
			return errors.Join(ctx.Err(), fmt.Errorf("--reset: %w", err))
		}
		return nil
	}
}
