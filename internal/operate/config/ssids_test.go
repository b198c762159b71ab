package config

import (
	"strings"
	"testing"
)

func TestUnservedSSIDs(t *testing.T) {
	served := map[string][]string{"wlan0": {"Sensors", "Guest", "Smith, John"}, "wlan1": {"Staff"}}
	for text, want := range map[string]string{
		`excluded_ssids = ["Sensors", "Staff", "Smith, John"]`:      "",
		"ssid_weights.Staff = 2\n[radio.wlan0]\npinned = true":      "",
		"config apagent\nlist excluded_ssids ‘Sensors’":             "",
		"config apagent\noption ssid_weights 'Guest=0.5 Staff=2'":   "",
		"config apagent\nlist ssid_weights 'Guest=0.5 Staff=2'":     `ssid_weights: no radio here serves the SSID "Guest=0.5 Staff": that is one SSID`,
		`excluded_ssids = "Sensors, Cameras"`:                       `excluded_ssids: no radio here serves the SSID "Sensors, Cameras": that is one SSID`,
		"config apagent\noption excluded_ssids 'Sensors Guest'":     "that is one SSID",
		"config apagent\nlist excluded_ssids '‘Sensors’'":           `did you mean "Sensors"?`,
		"ssid_weights.\"guest\u00a0\" = 2":                          `"guest\u00a0": did you mean "Guest"?`,
		"excluded_ssids = ['Lab', 'Lab']\n[radio.wlan0]\npinned= 1": `the SSIDs are ["Guest" "Sensors" "Smith, John" "Staff"]`,
		"[radio.wlan0]\nexcluded_ssids = ['Staff']":                 `wlan0 does not serve the SSID "Staff"`,
	} {
		c, err := load(t, text)
		if err != nil {
			t.Fatal(err)
		}
		found := c.Unserved(served)
		if len(found) != min(len(want), 1) || want != "" && !strings.Contains(found[0].Text+": "+found[0].Fix, want) {
			t.Errorf("%q: got %v, want %q", text, found, want)
		}
	}
}
