package names

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"airfair/wlan"
)

func TestEverySource(t *testing.T) {
	var asked atomic.Int32
	f := Finder{Root: fstest.MapFS{
		"etc/ethers": {Data: []byte("# fixed\n02:00:00:00:00:01 printer\r\n02:00:00:00:00:03 192.0.2.3\nnonsense here\n")},
		"tmp/dhcp.leases": {Data: []byte("9 02:00:00:00:00:01 192.0.2.1 NPI123 *\n9 02:00:00:00:00:02 192.0.2.2 laptop 01:02\n" +
			"9 02:00:00:00:00:04 192.0.2.4 * *\nduid 00:01\n9 1234 fd00::2 six 00:01\n9 02:00")},
		"proc/net/arp": {Data: []byte("IP address HW type Flags HW address Mask Device\n" +
			"192.0.2.5 0x1 0x2 02:00:00:00:00:05 * br-lan\n192.0.2.6 0x1 0x0 00:00:00:00:00:00 * br-lan\n")},
		"etc/hosts": {Data: []byte("192.0.2.3 till.lan till # the shop\n")},
	}, Reverse: func(_ context.Context, ip string) ([]string, error) {
		asked.Add(1)
		return []string{"at-" + ip[8:] + ".lan."}, nil
	}}
	for range 2 {
		var got []string
		for _, h := range f.Hosts(t.Context(), []wlan.MAC{{2, 5: 2}, {2, 5: 4}, {2, 5: 9}}) {
			got = append(got, fmt.Sprint(h.MAC[5], " ", h.Name, " ", h.IP))
		}
		want := "1 printer 192.0.2.1, 2 laptop 192.0.2.2, 3 till 192.0.2.3, 4 at-4 192.0.2.4, 5  192.0.2.5"
		if strings.Join(got, ", ") != want || asked.Load() != 1 {
			t.Errorf("after %d questions to DNS: %q", asked.Load(), got)
		}
	}
}

func TestAFloodOfLeasesIsBounded(t *testing.T) {
	var leases []byte
	var clients []wlan.MAC
	for i := range 2 * maxHosts {
		clients = append(clients, wlan.MAC{2, byte(i >> 8), byte(i)})
		leases = fmt.Appendf(leases, "9 %v 10.0.%d.%d * *\n", clients[i], i>>8, i&255)
	}
	var asked atomic.Int32
	f := Finder{Root: fstest.MapFS{"tmp/dhcp.leases": {Data: leases}}, Reverse: func(context.Context, string) ([]string, error) {
		asked.Add(1)
		return []string{strings.Repeat("x", 300)}, nil
	}}
	if hosts := f.Hosts(t.Context(), clients); len(hosts) != maxHosts || asked.Load() != maxLookups || len(hosts[0].Name) != maxName {
		t.Errorf("%d hosts, %d questions, and first %v", len(hosts), asked.Load(), hosts[0])
	}
}
