package field

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"airfair/internal/testbed/experiment"
)

func TestIperfIsReadFromTheReceiversSide(t *testing.T) {
	const (
		tcpEnd = `"end":{"sum_sent":{"bits_per_second":9e6,"retransmits":3},"sum_received":{"bits_per_second":2.5e6}}`
		steps  = `"intervals":[{"sum":{"start":0,"end":1,"bits_per_second":9e6}},{"sum":{"start":1,"end":1.01,"bits_per_second":1}}]`
		udpSum = `"sum":{"end":2,"bits_per_second":4e6,"packets":1000,"lost_packets":250,"jitter_ms":0.5}`
		text   = `[ ID] Interval           Transfer     Bitrate\n[  5]   0.00-1.00   sec   240 KBytes  1.97 Mbits/sec      \n` +
			`[  5]   1.00-2.00   sec  24.0 KBytes   197 Kbits/sec  0.019 ms  0/1 (0%)  \n[  5]   2.00-3.00   sec  0.00 Bytes  0.00 bits/sec\n` +
			`[  5]   0.00-3.00   sec   264 KBytes   721 Kbits/sec                  receiver\n`
	)
	up, udp := experiment.Traffic{Direction: experiment.Up}, experiment.Traffic{Protocol: experiment.UDP}
	for _, c := range []struct {
		traffic   experiment.Traffic
		out, want string
	}{
		{out: tcpEnd + "," + steps, want: "2.5 3 0/0 0s []"},
		{up, tcpEnd + "," + steps, "2.5 3 0/0 0s [{{0s 1s} 9}]"},
		{out: tcpEnd + `,"server_output_json":{` + steps + "}", want: "2.5 3 0/0 0s [{{0s 1s} 9}]"},
		{out: tcpEnd + `,"server_output_text":"` + text + `"`, want: "2.5 3 0/0 0s [{{0s 1s} 1.97} {{1s 2s} 0.197} {{2s 3s} 0}]"},
		{udp, `"end":{` + udpSum + `,"sum_received":{"bits_per_second":2.9e6}}`, "2.9 -1 250/1000 500µs []"},
		{udp, `"end":{"sum":{"packets":9},"sum_received":{"bits_per_second":0}}`, "0 -1 9/9 0s []"},
		{udp, `"start":{"test_start":{"blksize":1000}},"end":{` + udpSum + "}", "3 -1 250/1000 500µs []"},
		{out: `"end":{},"error":"the server is busy\u001b"`, want: `iperf3: the server is busy\x1b`},
		{out: `"end":{}`, want: "iperf3: killed"},
	} {
		tr := parseIperf([]byte("{"+c.out+"}"), c.traffic, "killed")
		got := tr.Error
		if got == "" {
			got = fmt.Sprintf("%v %d %d/%d %v %v", tr.Rate, tr.Retransmits.Or(-1), tr.Lost, tr.Datagrams, tr.Jitter.Or(0), tr.Steps)
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", c.out, got, c.want)
		}
	}
}

func FuzzIperf(f *testing.F) {
	f.Add(`{"end":{"sum_received":{"bits_per_second":2.5e6}}}`)
	f.Add(`{"error":"\u001b","end":{"sum_received":{"bits_per_second":-1}}}`)
	f.Fuzz(func(t *testing.T, out string) {
		if tr := parseIperf([]byte(out), experiment.Traffic{Protocol: experiment.UDP}, out); !(tr.Rate >= 0) || strings.ContainsAny(tr.Error, "\x1b\n") {
			t.Errorf("got %v, %q", tr.Rate, tr.Error)
		}
	})
}

func TestLoopbackAnswersPings(t *testing.T) {
	pings, err := ping(t.Context(), netip.MustParseAddr("127.0.0.1"), 10*time.Millisecond, 50*time.Millisecond, time.Now())
	if err != nil {
		t.Skip(err)
	}
	if len(pings) != 5 || pings[0].Delay.Or(0) <= 0 || pings[4].At < 40*time.Millisecond {
		t.Errorf("got %v", pings)
	}
}
