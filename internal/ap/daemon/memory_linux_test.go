package daemon

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/control"
	"airfair/internal/operate/status"
	"airfair/internal/testbed/airtest"
)

// An office is a daemon for each AP of a simulated site. The first serves the page.
type office struct {
	t        *testing.T
	air      *airtest.Air
	key      sitekey.Key
	settings string
	rigs     []*rig
	page     string
}

// newOffice takes settings for every AP, and a suffix for their names.
func newOffice(t *testing.T, ssid, suffix, settings string) *office {
	t.Helper()
	o := &office{t: t, air: airtest.New(airtest.Office(), ssid), key: sitekey.Generate(), settings: settings}
	for n, ap := range o.air.Site.Radios[:o.air.Site.Managed] {
		o.rigs = append(o.rigs, o.start(ap.Name+suffix, o.air.Attach(n)))
	}
	for _, r := range o.rigs {
		r.await("peers and clients", func(s status.Report) bool {
			return len(s.Peers) == 2 && len(s.Peers[0].Radios)+len(s.Peers[1].Radios) == 2 && len(s.Radios[0].Clients) > 0
		})
	}
	o.page = o.rigs[0].await("the page", func(s status.Report) bool { return s.Page != "" }).Page
	return o
}

func (o *office) start(name string, radio Radio) *rig {
	o.t.Helper()
	where := "http = '127.0.0.1'"
	if len(o.rigs) > 0 {
		where = fmt.Sprintf("join = '%v'", o.rigs[0].status().Mesh.Address)
	}
	return startWith(o.t, radio, o.key, fmt.Sprintf("state_dir = 'state'\nname = %q\nchannel_interval = '5s'\nsteer_interval = '5s'\n%s\n%s", name, where, o.settings))
}

// lease makes the last AP the site's DHCP server. The names are those of the clients in turn.
func (o *office) lease(names ...string) {
	var leases string
	for i, name := range names {
		leases += fmt.Sprintf("0 %v 192.168.1.%d %s *\n", airtest.ClientID(i), 100+i, name)
	}
	last := o.rigs[len(o.rigs)-1]
	if err := os.Mkdir(filepath.Join(last.dir, "tmp"), 0o700); err != nil {
		o.t.Fatal(err)
	}
	last.write("tmp/dhcp.leases", leases)
}

func (r *rig) site(path string) (site status.Site) {
	r.t.Helper()
	if err := json.Unmarshal(r.get(path), &site); err != nil {
		r.t.Fatal(err)
	}
	return site
}

func missing(n int) func(status.Report) bool {
	return func(s status.Report) bool { return s.Missing != nil && len(s.Missing) == n }
}

func TestAnAPIsMissingUntilItReturnsOrIsForgotten(t *testing.T) {
	t.Parallel()
	o := newOffice(t, "Office", "", "")
	hall, library := o.rigs[0], o.rigs[1]
	o.rigs[2].stop()
	if s := hall.await("its absence", missing(1)); s.Missing[0].Name != "canteen" || !strings.Contains(s.Text(), "LAST SEEN\n  canteen ") {
		t.Errorf("it says:\n%s", s.Text())
	}
	if metrics := string(hall.get("metrics")); !strings.Contains(metrics, "\nairfair_peers_missing 1\n") {
		t.Errorf("the metrics are:\n%s", metrics)
	}

	canteen := o.start("canteen", o.air.Attach(2))
	for _, r := range []*rig{hall, library} {
		r.await("its return", func(s status.Report) bool { return len(s.Peers) == 2 && missing(0)(s) })
	}
	canteen.stop()
	hall.await("its absence", missing(1))
	library.await("its absence", missing(1))
	for name, known := range map[string]bool{"library": false, "canteen": true} {
		err := control.Call(t.Context(), filepath.Join(hall.dir, "s"), control.Request{Command: control.Forget, Args: []string{name}}, new(string))
		if (err == nil) != known {
			t.Errorf("forget %s: %v", name, err)
		}
	}
	hall.await("that it is forgotten", missing(0))
	library.await("that it is forgotten by all", missing(0))
}

func TestNamesAndHistoryComeFromOtherAPs(t *testing.T) {
	t.Parallel()
	o := newOffice(t, "Office", "", "")
	o.lease("laptop")
	hall, client := o.rigs[0], o.rigs[1].status().Radios[0].Clients[0]
	if !slices.ContainsFunc(hall.site("names.json").Boxes, func(b status.Box) bool {
		return slices.Equal(b.Hosts, []status.Host{{MAC: airtest.ClientID(0), Name: "laptop", IP: "192.168.1.100"}})
	}) {
		t.Errorf("the names are %s", hall.get("names.json"))
	}
	eventually(t, "the history of a peer's client", func() bool {
		return slices.ContainsFunc(hall.site("history.json?of="+client.MAC.String()).Boxes, func(b status.Box) bool {
			return b.History != nil && len(b.History.Arrivals) == 1 && b.History.Arrivals[0].Radio == "library/wlan0" && len(b.History.Series["signal_dbm"]) == 288
		})
	})
	if open := string(hall.get("site.json")); strings.Contains(open, "laptop") || strings.Contains(open, "192.168.1.100") || strings.Contains(open, `"history"`) {
		t.Errorf("site.json has what is personal: %s", open)
	}
}

// A mortal is a radio that is gone for good once its events are closed.
type mortal struct {
	Radio
	events chan agent.Event
}

func (m mortal) Events() <-chan agent.Event { return m.events }

func TestAnAPWithoutRadiosIsListedWithItsFault(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	hall := startRig(t, 1, key, "http = '127.0.0.1'")
	radio := mortal{airtest.New(airtest.Apart(), "test").Attach(1), make(chan agent.Event)}
	startWith(t, radio, key, "name = 'attic'\njoin = '"+hall.status().Mesh.Address.String()+"'")
	close(radio.events)
	hall.await("a peer without radios", func(s status.Report) bool { return len(s.Peers) == 1 && len(s.Peers[0].Radios) == 0 && missing(0)(s) })
	eventually(t, "its fault", func() bool {
		boxes := hall.site("site.json").Boxes
		return len(boxes) == 2 && fault("none found")(status.Report{Faults: boxes[1].Faults})
	})
}
