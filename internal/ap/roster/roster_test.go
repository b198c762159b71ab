package roster

import (
	"net/netip"
	"testing"
	"time"

	"airfair/internal/mesh"
	"airfair/wlan"
)

func peer(name string, port uint16, radios ...wlan.MAC) mesh.Peer {
	return mesh.Peer{Name: name, Address: netip.AddrPortFrom(netip.MustParseAddr("192.0.2.1"), port), Radios: radios}
}

func TestWhoIsMissing(t *testing.T) {
	var r Roster
	now, attic := time.Unix(0, 0), peer("attic", 1, wlan.MAC{2, 1})
	for _, step := range []struct {
		what    string
		after   time.Duration
		live    []mesh.Peer
		missing time.Duration
	}{
		{"an AP and a tool", 0, []mesh.Peer{attic, peer("tool", 2)}, 0},
		{"the tool leaves, and the AP loses its radio", time.Minute, []mesh.Peer{peer("attic", 1)}, 0},
		{"the AP leaves", time.Minute, nil, time.Minute},
		{"it stays away", time.Hour, nil, 61 * time.Minute},
		{"it returns under another name and address", time.Minute, []mesh.Peer{peer("loft", 3, attic.Radios...)}, 0},
		{"it leaves again", kept, nil, kept},
		{"a week is over", time.Second, nil, 0},
	} {
		now = now.Add(step.after)
		r.Update(now, step.live)
		if got := r.Missing(now); len(got) != int(min(step.missing, 1)) || len(got) > 0 && got[0].For != step.missing {
			t.Errorf("%s: %v", step.what, got)
		}
	}
}

func TestOnlyTheMissingAreForgottenAndFewAreKept(t *testing.T) {
	var r Roster
	var now time.Time
	for i := range uint16(2 * maxAPs) {
		r.Update(now, []mesh.Peer{peer("ap", i, wlan.MAC{2, byte(i >> 8), byte(i)})})
	}
	if n := len(r.Forget("AP")); n != maxAPs-1 || len(r.aps) != 1 {
		t.Errorf("it forgot %d, and is left with %v", n, r.aps)
	}
}
