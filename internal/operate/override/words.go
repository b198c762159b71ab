package override

import (
	"fmt"

	"airfair/agent"
	"airfair/internal/operate/setting"
	"airfair/wlan"
)

// NoWeight is the word that ends a weight.
const NoWeight = "default"

// Words are a change as an operator types it. Those that its kind does not use are ignored.
type Words struct{ Radio, Client, Weight, For string }

// Parse returns the change that sets an override of a kind, or with lift ends it.
func (w Words) Parse(kind Kind, lift bool) (c Change, err error) {
	c.Kind, c.Lift = kind, lift
	if w.For != "" {
		if c.For, err = setting.Duration(MaxTime)(w.For); err != nil {
			return c, fmt.Errorf("got the time %s, %w", setting.Quote(w.For), err)
		}
	}
	if !c.OfClient() {
		c.Radio = w.Radio
		return c, nil
	}
	if c.Client, err = wlan.ParseMAC(w.Client); err != nil || kind != Weigh {
		return c, err
	}
	if c.Lift = w.Weight == NoWeight; !c.Lift {
		if c.Weight, err = setting.Number(agent.MinWeight, agent.MaxWeight)(w.Weight); err != nil {
			return c, fmt.Errorf("got the weight %s, %w", setting.Quote(w.Weight), err)
		}
	}
	return c, nil
}
