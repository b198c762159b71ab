package site

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"airfair/wlan"
)

const small = `{"version": 1, "channels": [36, 40],
 "propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -94},
 "aps": [{"name": "ap1", "x": 0, "y": 0, "tx_dbm": 20, "channel": 36}],
 "clients": [{"name": "c1", "x": 10, "y": 0}],
 "extra_loss_db": [["ap1", "c1", 4.5]]}`

func TestLossFollowsTheFormulaBothWays(t *testing.T) {
	s, err := Parse("small.json", small)
	if err != nil {
		t.Fatal(err)
	}
	ap, c := s.Radios[0], s.Clients[0]
	for _, loss := range []wlan.DB{s.Loss(ap.Place, c.Place, wlan.Band5GHz), s.Loss(c.Place, ap.Place, wlan.Band5GHz)} {
		if math.Abs(float64(loss)-(46.7+35+4.5)) > 1e-9 {
			t.Errorf("loss %v", loss)
		}
	}
	if c.Weight != 1 || c.Kind != Dot11v || !ap.Agent || s.Name != "small" {
		t.Errorf("defaults: %+v, %+v, %q", c, ap, s.Name)
	}
}

// The files in testdata are released formats: every later version must read them.
func TestSamplesLoad(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.json")
	if len(paths) < 6 {
		t.Fatalf("found only %v", paths)
	}
	for _, path := range paths {
		s, err := Load(path)
		if err != nil {
			t.Fatal(err)
		}
		if net, _ := s.Network(0); len(net.Clients) == 0 {
			t.Errorf("%s: no client has a link", path)
		}
	}
}

func TestOptionalKeys(t *testing.T) {
	s, err := Load("testdata/everything.json")
	if err != nil {
		t.Fatal(err)
	}
	var radios []string
	for _, r := range s.Radios {
		radios = append(radios, r.Name+" "+r.Channel.String())
	}
	if got, want := strings.Join(radios, ", "), "hall 36/40, hall/2 1, hall-6 6G:5/80, old 36, cafe 44/40"; got != want || s.Radios[3].Agent {
		t.Errorf("radios %s, want %s", got, want)
	}
	walker, visitor, sensor, measured := &s.Clients[0], &s.Clients[1], 2, 3
	if at := walker.PlaceAt(150 * time.Second).At.Or(Point{}); at != (Point{20, 3}) {
		t.Errorf("halfway, the walker is at %v", at)
	}
	for at, want := range map[int]bool{0: false, 60: true, 700: false, 900: true, 3600: false} {
		if visitor.BusyAt(time.Duration(at)*time.Second) != want {
			t.Errorf("at %d s the visitor's being busy is not %v", at, want)
		}
	}
	if heard := s.HeardByClient(sensor, 0); len(heard) != 1 || heard[0].Radio != 1 || math.Abs(float64(heard[0].Power)+54.7) > 1e-9 {
		t.Errorf("a 2.4 GHz client hears %v", heard)
	}
	if heard := s.HeardByClient(measured, 0); len(heard) != 1 || heard[0].Power != -53 {
		t.Errorf("a client with one measured loss hears %v", heard)
	}
}

func TestFaultsNameTheFileThePlaceAndTheCause(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{small, "", "the file is empty"},
		{small, small[:200], "s.json:4:16: the file is cut off"},
		{small, small + "\n{}", "s.json:6:1: there is more text"},
		{small, "[]", "a site takes an object"},
		{`"version": 1`, `"version": 2, "storeys": 3`, "has version 2"},
		{`"version": 1, `, ``, `"version" must be 1`},
		{`"x": 10`, `"z": 10`, `s.json:4:29: unknown key "z"`},
		{`"channel": 36`, `"channel": 36.5`, "channel takes a whole number"},
		{`"version": 1`, `"version": 2.0, "storeys": 3`, "has version 2"},
		{`"x": 10`, `"x": 10.0, “y”: 0`, "s.json:4:40: not JSON: here is the curly quote “"},
		{`"x": 10`, "\"x\":\u00a010", "here is a no-break space"},
		{`-94`, `−94`, "here is the character − (U+2212)"},
		{`"x": 10`, `"x": NaN`, "s.json:4:34: not JSON: it has no NaN"},
		{`[36, 40]`, `[36, 40, ]`, "s.json:1:35: not JSON: no comma may follow"},
		{`"x": 10`, `"x": 10 // m`, "it has no comments"},
		{`"c1"`, `'c1'`, "double quotes"},
		{`3.5`, `null`, "missing or null"},
		{`"x": 10`, `"x": "10"`, "x takes a number, and here is a JSON string"},
		{`"x": 10, `, ``, `clients[0] ("c1"): "x" is missing`},
		{`"x": 10`, `"x": 10, "x": 11`, `s.json:4:38: the key "x" is given twice`},
		{`"x": 10`, `"x": 10, "weight": -1`, "weight is -1, and must be from 0.01 to 100"},
		{`"x": 10`, `"x": 10, "kind": "phone"`, `no kind "phone"`},
		{`"x": 10`, `"x": 10, "walk": [[5, 1, 1], [5, 2, 2]]`, "walk[1] must be"},
		{`"name": "c1"`, `"name": "ap1"`, `the name "ap1" is used twice`},
		{`"channel": 36`, `"channel": 44`, `channel 44 is not among the site's "channels"`},
		{`[36, 40]`, `[36, 37]`, "channels: there is no channel 37"},
		{`, "noise_dbm": -94`, ``, "propagation: noise_dbm is 0"},
		{`[36, 40]`, `[36, 40], "dfs_region": "eu"`, `no dfs_region "eu"`},
		{`[36, 40]`, `[36, 40], "radar": [{"at_s": 5, "channel": 40}]`, `radar[0]: channel 40 is not among the site's "dfs_channels"`},
		{`[36, 40]`, `[36, 40], "dfs_channels": [52], "radar": [{"channel": 52}]`, `radar[0]: "at_s" is missing`},
		{`"c1", 4.5`, `"c2", 4.5`, `extra_loss_db[0]: the site has no "c2"`},
		{`"c1", 4.5`, `"c1"`, `extra_loss_db[0]: an entry must be`},
	} {
		_, err := Parse("s.json", strings.Replace(small, c.old, c.new, 1))
		if err == nil || !strings.HasPrefix(err.Error(), "s.json:") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %.40s: got %v, want %s", c.new, err, c.want)
		}
	}
}

func TestAFileReadsTheSameAsWindowsSavesIt(t *testing.T) {
	utf16 := []byte{0xff, 0xfe}
	for _, b := range []byte(strings.ReplaceAll(small, "\n", "\r\n")) {
		utf16 = append(utf16, b, 0)
	}
	path := filepath.Join(t.TempDir(), "small.json")
	if err := os.WriteFile(path, utf16, 0o600); err != nil {
		t.Fatal(err)
	}
	got, err := Load(path)
	if want, _ := Parse("small.json", small); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAWholeNumberMayHaveAPoint(t *testing.T) {
	plain := strings.NewReplacer(`"channel": 36`, `"channel": 36, "width_mhz": 40`, `"c1"`, `"c\"1.0"`).Replace(small)
	got, err := Parse("s.json", strings.NewReplacer(": 1,", ": 1.0,", "36", "36.0", "40", "4e1", "-94", "-94.00").Replace(plain))
	if want, _ := Parse("s.json", plain); err != nil || !reflect.DeepEqual(got, want) || got.Clients[0].Name != `c"1.0` {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAWrittenFileReadsBack(t *testing.T) {
	f := Grid(2, 2, 5, 1)
	text, err := json.Marshal(f)
	if err != nil {
		t.Fatal(err)
	}
	got, err := Parse("", string(text))
	want, _ := FromFile(f)
	if err != nil || !reflect.DeepEqual(got.HeardByClient(4, 0), want.HeardByClient(4, 0)) {
		t.Errorf("%s: %v", text, err)
	}
}

func FuzzParse(f *testing.F) {
	everything, _ := os.ReadFile("testdata/everything.json")
	f.Add(small)
	f.Add(string(everything))
	f.Fuzz(func(_ *testing.T, text string) {
		if s, err := Parse("fuzz.json", text); err == nil {
			s.Network(time.Minute)
		}
	})
}
