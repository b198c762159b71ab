package agent

import (
	"fmt"
	"slices"
	"strings"

	"airfair/agent/internal/core"
)

// Knobs is the set of what an agent may change on a radio. The empty set stands for
// [TuneChannel], so that an upgrade surprises nobody.
type Knobs uint8

// The knobs. The configured width and power are ceilings.
const (
	TuneChannel = Knobs(core.ChannelKnob)
	TuneWidth   = Knobs(core.WidthKnob)
	TunePower   = Knobs(core.PowerKnob)
)

var knobNames = []string{"channel", "width", "power"}

// Has reports whether the set includes a knob.
func (k Knobs) Has(knob Knobs) bool { return max(k, TuneChannel)&knob != 0 }

// String returns a list such as "channel,width".
func (k Knobs) String() string {
	var names []string
	for i, name := range knobNames {
		if k.Has(1 << i) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ",")
}

// MarshalText implements [encoding.TextMarshaler].
func (k Knobs) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads names that commas or spaces divide.
func (k *Knobs) UnmarshalText(text []byte) error {
	var set Knobs
	for _, name := range strings.Fields(strings.ReplaceAll(string(text), ",", " ")) {
		i := slices.Index(knobNames, strings.ToLower(name))
		if i < 0 {
			return fmt.Errorf("there is no knob %q: choose among %s", name, strings.Join(knobNames, ", "))
		}
		set |= 1 << i
	}
	if set == 0 {
		return fmt.Errorf("name at least one of %s; to change nothing, pin the radio", strings.Join(knobNames, ", "))
	}
	*k = set
	return nil
}
