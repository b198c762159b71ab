package experiment

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"airfair/internal/operate/override"
)

const least = "[treatment.fair]\n[client.desk]\nhost = 'desk.lan'\n"

func TestTheExampleIsRead(t *testing.T) {
	const name = "../../../examples/experiment/office.toml"
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	f, err := Parse(name, string(text))
	if err != nil {
		t.Fatal(err)
	}
	cold := f.Plan.Treatments[3]
	if cold.APs.Policy != "hou-gupta" || *cold.APs.Settings.Temperature != 0.05 || cold.Stations.Policy != override.Stock ||
		cold.Stations.Settings.SteerInterval != 5*time.Second || cold.Timing.Length != 4*time.Minute || f.Plan.Treatments[2].APs.Settings.Temperature != nil {
		t.Errorf("the treatments are %+v", f.Plan.Treatments)
	}
	var loads []string
	for _, c := range f.Plan.Clients[2:] {
		loads = append(loads, c.Traffic.String())
	}
	if got := strings.Join(loads, "; "); got != "TCP down; TCP up; 8 Mb/s of UDP down; TCP down, on average 10s on and 15s off" || f.Access.KeyFile != "../../../examples/experiment/key" {
		t.Errorf("the traffic is %s, and the key in %s", got, f.Access.KeyFile)
	}
}

func TestABadFileGetsItsPlaceAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                        "f: nothing to try",
		"[treatment.fair]":                        "f: no client",
		"repetition = 2\n" + least:                "f:1: repetition: unknown key; did you mean repetitions?",
		"new = 1\nversion = 2\n" + least:          "f:2: version: got \"2\", want 1",
		"length = 60\n" + least:                   `f:1: length: got "60", want whole seconds from 1s to 24h, with a unit, such as "30s", or "quiet"`,
		"measure = '1.5s'\n" + least:              "want whole seconds from 1s to 30m",
		"length = '10s'\n" + least:                "f:2: treatment.fair: its length of 10s is less than the 30s",
		"treatment = ['fair']":                    "f:1: treatment: want a section with a name",
		"[[client]]":                              "f:1: client: want a section in single brackets",
		least + "[clients.sofa]":                  "f:4: clients.sofa: unknown section",
		least + "[treatment.fair]":                "f:4: treatment.fair: this section is already at f:1",
		least + "[treatment.mine]":                "f:4: treatment.mine: its name is no policy",
		least + "[treatment.x]\npolicy = 'dawn'":  `f:5: treatment.x.policy: got "dawn", want a policy that this program has: stock, fair, `,
		least + "[treatment.fair.stations]\ntune": "f:5:4: not TOML",
		least + "[settings]\nchannels = [1]":      "f:5: settings.channels: unknown key",
		least + "protocol = 'udp'":                "f:2: client.desk: UDP needs rate_mbps",
		least + "on = '5s'":                       "f:2: client.desk: bursts need both on and off",
		least + "seed = 2":                        "f:4: client.desk.seed: unknown key",
		least + "[client.Desk]":                   "differs only in letter case from the name at f:2",
		least + "[client.'../x']":                 `f:4: client."../x": want a name of`,
		least + "[client.NA]":                     "missing value",
		least + "[client.b]\nhost = '-u'":         "f:5: client.b.host: got \"-u\"",
		least + "[client.b]\nhost = 'DESK.lan'":   "f:4: client.b: it has the host or the mac of the client desk",
	} {
		if _, err := Parse("f", text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestOnlyAChangeOfMeaningDiffers(t *testing.T) {
	const earlier = "seed = 1\n[treatment.stock]\n" + least
	for text, want := range map[string]string{
		"# more\n\n" + strings.ReplaceAll(earlier, "'", `"`): "<nil>",
		strings.Replace(earlier, "1", "2", 1):                `new:1: seed: this was "1"`,
		earlier + "weight = 2":                               "new:6: client.desk.weight: this is new",
		"seed = 1\n" + least:                                 "old:2: treatment.stock: new no longer has this",
		"seed = 1\n" + least + "[treatment.stock]":           "new:2: treatment.fair: this stood elsewhere",
	} {
		f, err := Parse("new", text)
		if err == nil {
			err = f.Differs("old", earlier)
		}
		if fmt.Sprint(err) != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(least + "[treatment.a]\npolicy = 'fair'\nstations = {policy = 'stock'}\n[traffic]\non = '1s'\noff = '2s'")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Parse("f", text)
		if err != nil && !strings.HasPrefix(err.Error(), "f:") || err == nil && file.Differs("g", text) != nil {
			t.Errorf("got %v", err)
		}
	})
}
