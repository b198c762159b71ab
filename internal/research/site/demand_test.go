package site

import (
	"path/filepath"
	"strings"
	"testing"

	"airfair/wlan"
)

const meshed = `{"version": 1, "channels": [1, 6, 36, 40, 44, 48], "dfs_channels": [52, 56, 60, 64],
 "width_mhz": 80, "standard": "ac", "streams": 2,
 "propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -94},
 "aps": [{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 52, "radios": [{"channel": 1}]},
  {"name": "b", "x": 15, "y": 0, "tx_dbm": 20, "channel": 36, "standard": "ax", "parent": "a", "radios": [{"channel": 6, "streams": 1}]}],
 "clients": [{"name": "c1", "x": 10, "y": 0, "tx_dbm": 16, "weight": 2, "duty": 0.25, "uplink": 0.2, "ap": "a/2"}]}`

func TestStandardsDemandAndUplinks(t *testing.T) {
	s, err := Parse("s.json", meshed)
	if err != nil || len(s.Warnings) > 0 {
		t.Fatal(s, err)
	}
	for n, want := range []wlan.PHY{
		{Standard: wlan.StandardAC, Streams: 2}, {Standard: wlan.StandardN, Streams: 2},
		{Standard: wlan.StandardAX, Streams: 2}, {Standard: wlan.StandardAX, Streams: 1},
	} {
		if r := s.Radios[n]; r.PHY != want || s.NeedsRadarCheck(r.Channel) != (n == 0) || (s.UplinkOf(n) == 0) != (n >= 2) {
			t.Errorf("%+v, want %+v", r, want)
		}
	}
	net, _ := s.Network(0)
	if c := net.Clients[0]; c.Radio != 1 || c.Weight != 0.5 || c.Duty != 0.25 || c.Uplink != 0.2 || c.Quieter != 4 || c.PHY != (wlan.PHY{Streams: 2}) {
		t.Errorf("%+v", c)
	}
	if options := net.Radios[0].Options; len(options) != 1 || options[0].Number != 36 {
		t.Errorf("beside its own block, a radio has the options %v", options)
	}
}

func TestFaultsOfStandardsDemandAndUplinks(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`"ax"`, `"be"`, `aps[1] ("b"): there is no standard "be": use n, ac or ax`},
		{`"streams": 1`, `"streams": 0`, `radios[0]: streams is 0, and must be from 1 to 8`},
		{`0.25`, `25`, `clients[0] ("c1"): duty is 25, and must be from 0 to 1`},
		{`0.2,`, `-1,`, `uplink is -1`},
		{`"a/2"`, `"c1"`, `ap is "c1", and no AP of the site has a radio of that name`},
		{`"duty"`, `"bands": [5], "duty"`, `its ap "a/2" is on 2.4 GHz, which its bands lack`},
		{`60, 64`, `60, 11`, `dfs_channels: there is no channel 11`},
		{`"parent": "a"`, `"parent": "z"`, `parent is "z"`},
		{`"parent": "a"`, `"parent": "b/2"`, `leads back to it`},
		{`"channel": 52`, `"channel": 52, "parent": "b"`, `leads back to it`},
		{`"x": 15`, `"x": 150`, `its parent "a" is out of range, at -103 dBm`},
	} {
		if _, err := Parse("s.json", strings.Replace(meshed, c.old, c.new, 1)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: got %v, want %s", c.new, err, c.want)
		}
	}
}

func TestBusySamplesLoadWithoutWarnings(t *testing.T) {
	paths, _ := filepath.Glob("testdata/busy/*.json")
	if len(paths) != 5 {
		t.Fatalf("found %v", paths)
	}
	for _, path := range paths {
		if s, err := Load(path); err != nil || len(s.Warnings) > 0 || s.Exported() {
			t.Errorf("%s: %v", path, err)
		}
	}
}
