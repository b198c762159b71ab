package names

import (
	"bufio"
	"io"
	"io/fs"
	"net/netip"
	"strings"

	"airfair/internal/operate/status"
	"airfair/wlan"
)

const (
	// maxFile bounds what is read of a file, in bytes: hosts may be a list of sites to block.
	maxFile = 256 << 10
	// maxHosts bounds a table. The files are read in the order of their worth.
	maxHosts = 1024
	// maxName is the length of a label in DNS.
	maxName = 63
)

// A table holds hosts by their MAC address. What it learns first stays.
type table map[wlan.MAC]status.Host

func (t table) learn(mac, name, ip string) {
	id, err := wlan.ParseMAC(mac)
	h, known := t[id]
	if err != nil || id.IsZero() || !known && len(t) >= maxHosts {
		return
	}
	if h.MAC = id; h.Name == "" && name != "*" {
		h.Name = short(name)
	}
	if addr, err := netip.ParseAddr(ip); err == nil && h.IP == "" {
		h.IP = addr.WithZone("").String()
	}
	t[id] = h
}

// short returns a name without its domain.
func short(name string) string {
	name, _, _ = strings.Cut(name, ".")
	return strings.Clone(strings.ToValidUTF8(name[:min(len(name), maxName)], ""))
}

// eachLine calls f with the words of each line that has at least n.
func eachLine(root fs.FS, path string, n int, f func(words []string)) {
	file, err := root.Open(path)
	if err != nil {
		return // No box has all the files.
	}
	defer file.Close()
	for lines := bufio.NewScanner(io.LimitReader(file, maxFile)); lines.Scan(); {
		line, _, _ := strings.Cut(lines.Text(), "#")
		if words := strings.Fields(line); len(words) >= n {
			f(words)
		}
	}
}

// read returns what a box's files say. The operator's names win over those that clients chose.
func read(root fs.FS) table {
	t := table{}
	eachLine(root, "etc/ethers", 2, func(w []string) {
		if _, err := netip.ParseAddr(w[1]); err == nil {
			t.learn(w[0], "", w[1])
		} else {
			t.learn(w[0], w[1], "")
		}
	})
	// dnsmasq's leases, on OpenWrt and on Debian: expiry, MAC address, IP address, name.
	for _, path := range []string{"tmp/dhcp.leases", "var/lib/misc/dnsmasq.leases"} {
		eachLine(root, path, 4, func(w []string) { t.learn(w[1], w[3], w[2]) })
	}
	eachLine(root, "proc/net/arp", 4, func(w []string) { t.learn(w[3], "", w[0]) })

	unnamed := map[string]wlan.MAC{}
	for id, h := range t {
		if h.Name == "" {
			unnamed[h.IP] = id
		}
	}
	eachLine(root, "etc/hosts", 2, func(w []string) {
		if id, ok := unnamed[w[0]]; ok {
			t.learn(id.String(), w[1], "")
		}
	})
	return t
}
