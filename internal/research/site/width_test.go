package site

import (
	"fmt"
	"strings"
	"testing"
)

func TestChannelsCarryTheWidth(t *testing.T) {
	for _, c := range []struct{ listed, radio, options, warning string }{
		{"36, 40, 44, 48", `36, "width_mhz": 80`, "[36/80 40/80 44/80 48/80]", ""},
		{"1, 6, 11", `1, "width_mhz": 40`, "[1/40 6/40 11/40]", ""},
		{"36, 40, 44", `36, "width_mhz": 80`, "[36/40 40/40]", `aps[0] ("ap1"): 80 MHz on channel 36 needs [48], which "channels" lacks, so the radio has 40 MHz`},
		{"36, 40, 44", `44, "width_mhz": 160`, "[36 40 44]", "the radio has 20 MHz"},
		{"36, 40, 161, 165", `36, "width_mhz": 40`, "[36/40 40/40]", "channels: [161 165] cannot carry 40 MHz"},
		{"36, 132", `36, "width_mhz": 160`, "[36/160]", "[132] cannot carry 160 MHz"},
		{"36, 149", `36, "width_mhz": 40`, "[36/40 149/40]", "radios of 40 MHz also use [40 153]"},
	} {
		s, err := Parse("s.json", strings.NewReplacer("36, 40", c.listed, `"channel": 36`, `"channel": `+c.radio).Replace(small))
		if err != nil {
			t.Fatal(err)
		}
		options, warnings := fmt.Sprint(s.Radios[0].Channels), strings.Join(s.Warnings, "\n")
		if options != c.options || !strings.Contains(options, s.Radios[0].Channel.String()) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s on %s: got %v of %s, and %q", c.radio, c.listed, s.Radios[0].Channel, options, warnings)
		}
	}
}
