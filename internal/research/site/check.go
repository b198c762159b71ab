package site

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/operate/sitefile"
	"airfair/wlan"
)

// A checker turns a file into a site, and keeps the first fault that it meets.
type checker struct {
	file   *sitefile.File
	site   *Site
	places map[string]int
	// radios holds the index of each managed radio, and phy the site's default.
	radios map[string]int
	phy    wlan.PHY
	// where names the entry being checked.
	where string
	err   error
}

func (c *checker) failf(format string, args ...any) {
	if c.err == nil {
		c.err = errors.New(c.where + fmt.Sprintf(format, args...))
	}
}

// number returns a required value that lies in a range.
func number[T ~float64](c *checker, key string, v *T, low, high T) T {
	switch {
	case v == nil:
		c.failf("%q is missing", key)
		return low
	case *v < low || *v > high:
		c.failf("%s is %v, and must be from %v to %v", key, *v, low, high)
	}
	return *v
}

// FromFile checks the file. An error names the entry and the cause.
func FromFile(f *sitefile.File) (*Site, error) {
	c := &checker{file: f, site: new(Site), places: map[string]int{}, radios: map[string]int{}}
	switch {
	case f.Version == nil || *f.Version != sitefile.Version:
		return nil, fmt.Errorf(`"version" must be %d`, sitefile.Version)
	case f.Propagation == nil:
		return nil, errors.New(`"propagation" is missing`)
	case len(f.APs) == 0:
		return nil, errors.New(`"aps" lists no AP`)
	case len(f.Clients) > MaxClients:
		return nil, fmt.Errorf("%d clients are more than the limit of %d", len(f.Clients), MaxClients)
	}
	c.phy = c.abilities(f.PHY, wlan.PHY{Standard: wlan.StandardN, Streams: 1})
	c.propagation()
	c.radar()
	for i := range f.APs {
		c.ap(i)
	}
	c.site.Managed = len(c.site.Radios)
	for i := range f.Foreign {
		c.foreign(i)
	}
	if len(c.site.Radios) > MaxRadios {
		return nil, fmt.Errorf("%d radios are more than the limit of %d", len(c.site.Radios), MaxRadios)
	}
	for i := range f.Clients {
		c.client(i)
	}
	c.site.extra = c.losses("extra_loss_db", f.ExtraLoss, -200)
	c.site.measured = c.losses("loss_db", f.MeasuredLoss, 0)
	if c.err == nil {
		c.uplinks()
	}
	if c.err != nil {
		return nil, c.err
	}
	return c.site, nil
}

func (c *checker) propagation() {
	p := c.file.Propagation
	c.where, c.site.Propagation = "propagation: ", *p
	number(c, "exponent", &p.Exponent, 1, 10)
	number(c, "loss_at_1m_db", &p.LossAt1m, 1, 150)
	number(c, "noise_dbm", &p.Noise, -110, -60)
	if c.err != nil && (p.Exponent == 0 || p.LossAt1m == 0 || p.Noise == 0) {
		c.err = fmt.Errorf("%w; a key that is missing or null counts as 0", c.err)
	}
	for _, key := range slices.Sorted(maps.Keys(p.BandLoss)) {
		if number(c, "band_loss_db", new(p.BandLoss[key]), -50, 50); !slices.Contains([]string{"2.4", "5", "6"}, key) {
			c.failf(`band_loss_db has the key %q: use "2.4", "5" or "6"`, key)
		}
	}
	c.where = "channels: "
	for _, n := range c.file.Channels {
		c.channel(sitefile.Tuning{Channel: n, Width: 20})
	}
	c.where = "dfs_channels: "
	for _, n := range c.file.DFSChannels {
		c.site.Radar = append(c.site.Radar, c.channel(sitefile.Tuning{Channel: n, Band: 5, Width: 20}).Primary())
	}
	c.where = "channels_6ghz: "
	for _, n := range c.file.Channels6GHz {
		c.channel(sitefile.Tuning{Channel: n, Band: 6, Width: 20})
	}
}

func (c *checker) radar() {
	c.where = ""
	region := cmp.Or(strings.ToLower(strings.TrimSpace(c.file.DFSRegion)), "etsi")
	if c.site.OutsideETSI = region != "etsi"; !slices.Contains([]string{"etsi", "fcc", "jp"}, region) {
		c.failf("there is no dfs_region %q: use etsi, fcc or jp", c.file.DFSRegion)
	}
	for i, r := range c.file.Radar {
		c.where = fmt.Sprintf("radar[%d]: ", i)
		at := c.seconds("at_s", number(c, "at_s", r.At, 0, 1e9))
		on := c.channel(sitefile.Tuning{Channel: r.Channel, Width: 20})
		if !slices.Contains(c.file.DFSChannels, r.Channel) {
			c.failf(`channel %d is not among the site's "dfs_channels"`, r.Channel)
		}
		c.site.Pulses = append(c.site.Pulses, Pulse{at, on.Primary()})
	}
}

// name claims a name for a place.
func (c *checker) name(name string, place int) string {
	name = strings.TrimSpace(name)
	if _, taken := c.places[name]; taken {
		c.failf("the name %q is used twice", name)
	} else if name == "" {
		c.failf(`"name" is missing`)
	}
	c.places[name] = place
	return name
}

func (c *checker) node(list string, i int, n sitefile.Node) (string, Place) {
	c.where = fmt.Sprintf("%s[%d] (%q): ", list, i, n.Name)
	place := Place{Index: len(c.places)}
	if n.X != nil || n.Y != nil || len(c.file.MeasuredLoss) == 0 {
		place.At = wlan.Known(c.point(n.X, n.Y))
	}
	return c.name(n.Name, place.Index), place
}

func (c *checker) point(x, y *Metres) Point {
	return Point{number(c, "x", x, -1e7, 1e7), number(c, "y", y, -1e7, 1e7)}
}

func (c *checker) band(ghz float64) wlan.Band {
	if ghz != 2.4 && ghz != 5 && ghz != 6 {
		c.failf("there is no band %v: use 2.4, 5 or 6", ghz)
	}
	return wlan.Band(ghz)
}

func (c *checker) channel(t sitefile.Tuning) wlan.Channel {
	band := wlan.Band5GHz
	if t.Band != 0 {
		band = c.band(t.Band)
	} else if t.Channel <= 14 {
		band = wlan.Band2GHz
	}
	// The site's width is for the bands that have room for it.
	width := cmp.Or(t.Width, c.file.Width, 20)
	if band == wlan.Band2GHz {
		width = cmp.Or(t.Width, 20)
	}
	channel, err := wlan.NewChannel(band, t.Channel, width)
	if t.Channel == 0 {
		c.failf(`"channel" is missing`)
	} else if err != nil {
		c.failf("%v", err)
	}
	return channel
}

// abilities returns a PHY, with what the file leaves out as in another.
func (c *checker) abilities(written sitefile.PHY, phy wlan.PHY) wlan.PHY {
	if name := strings.ToLower(strings.TrimSpace(written.Standard)); name != "" && phy.Standard.UnmarshalText([]byte(name)) != nil {
		c.failf("there is no standard %q: use n, ac or ax", written.Standard)
	}
	if written.Streams != nil {
		phy.Streams = int(number(c, "streams", new(float64(*written.Streams)), 1, wlan.MaxStreams))
	}
	return phy
}

func (c *checker) radio(name string, place Place, t sitefile.Tuning, usual wlan.PHY) Radio {
	r := Radio{Name: name, Place: place, TxPower: number(c, "tx_dbm", t.TxPower, -30, 50), Channel: c.channel(t), Present: Always}
	if r.PHY = c.abilities(t.PHY, usual); r.Channel.Band == wlan.Band2GHz && r.PHY.Standard == wlan.StandardAC {
		r.PHY.Standard = wlan.StandardN // 802.11ac is for 5 GHz only
	}
	return r
}

// managed finds the radio that a key names.
func (c *checker) managed(key, name string) int {
	n, ok := c.radios[strings.TrimSpace(name)]
	if !ok {
		c.failf("%s is %q, and no AP of the site has a radio of that name", key, name)
		return Nowhere
	}
	return n
}

func (c *checker) ap(i int) {
	ap := &c.file.APs[i]
	name, place := c.node("aps", i, ap.Node)
	add := func(name string, t sitefile.Tuning) {
		r := c.radio(name, place, t, c.abilities(ap.PHY, c.phy))
		c.radios[name] = len(c.site.Radios)
		r.Agent = ap.Agent == nil || *ap.Agent
		c.fit(&r)
		c.site.Radios = append(c.site.Radios, r)
	}
	add(name, ap.Tuning)
	for k, r := range ap.Radios {
		c.where = fmt.Sprintf("aps[%d] (%q): radios[%d]: ", i, name, k)
		r.TxPower = cmp.Or(r.TxPower, ap.TxPower)
		add(c.name(cmp.Or(r.Name, fmt.Sprintf("%s/%d", name, k+2)), place.Index), r.Tuning)
	}
}

func (c *checker) foreign(i int) {
	f := &c.file.Foreign[i]
	name, place := c.node("foreign", i, f.Node)
	r := c.radio(name, place, f.Tuning, c.phy)
	r.Load, r.Present = number(c, "load", f.Load, 0, 1), c.stay(f.Stay)
	c.site.Radios = append(c.site.Radios, r)
}

func (c *checker) seconds(key string, s float64) time.Duration {
	return time.Duration(number(c, key, &s, 0, 1e9) * float64(time.Second))
}

func (c *checker) stay(s sitefile.Stay) Span {
	span := Span{c.seconds("arrive_s", s.Arrive), Always.To}
	if s.Leave != nil {
		if span.To = c.seconds("leave_s", *s.Leave); span.To <= span.From {
			c.failf("leave_s must be after arrive_s")
		}
	}
	return span
}

func (c *checker) client(i int) {
	f := &c.file.Clients[i]
	name, place := c.node("clients", i, f.Node)
	client := Client{
		Name: name, Place: place, Present: c.stay(f.Stay), NoRadar: f.DFS != nil && !*f.DFS,
		Weight: number(c, "weight", cmp.Or(f.Weight, new(wlan.Weight(1))), agent.MinWeight, agent.MaxWeight),
		Kind:   cmp.Or(Kind(strings.ToLower(strings.TrimSpace(string(f.Kind)))), Dot11v),
		PHY:    c.abilities(f.PHY, wlan.PHY{Streams: c.phy.Streams}), Radio: Nowhere,
		Duty: number(c, "duty", cmp.Or(f.Duty, new(wlan.Share(1))), 0, 1), Uplink: number(c, "uplink", &f.Uplink, 0, 1),
	}
	if !slices.Contains([]Kind{Agent, Dot11v, Legacy}, client.Kind) {
		c.failf("there is no kind %q: use %s, %s or %s", f.Kind, Agent, Dot11v, Legacy)
	}
	if f.TxPower != nil {
		client.TxPower = wlan.Known(number(c, "tx_dbm", f.TxPower, -30, 50))
	}
	for _, ghz := range f.Bands {
		client.Bands = append(client.Bands, c.band(ghz))
	}
	if f.AP != "" {
		if client.Radio = c.managed("ap", f.AP); client.Radio != Nowhere && !client.Supports(c.site.Radios[client.Radio].Channel.Band) {
			c.failf("its ap %q is on %v, which its bands lack", f.AP, c.site.Radios[client.Radio].Channel.Band)
		}
	}
	for k, s := range f.Idle {
		if len(s) != 2 || s[1] <= s[0] {
			c.failf("idle_s[%d] must be [from, to], with to after from", k)
			return
		}
		client.Idle = append(client.Idle, Span{c.seconds("idle_s", s[0]), c.seconds("idle_s", s[1])})
	}
	last := f.Arrive
	for k, w := range f.Walk {
		if len(w) != 3 || w[0] <= last || f.X == nil {
			c.failf("walk[%d] must be [seconds, x, y], later than the point before it, of a client with a position", k)
			return
		}
		last = w[0]
		client.Walk = append(client.Walk, Waypoint{c.seconds("walk", w[0]), c.point(new(Metres(w[1])), new(Metres(w[2])))})
	}
	c.site.Clients = append(c.site.Clients, client)
}

func (c *checker) losses(key string, list []sitefile.Loss, least wlan.DB) lossTable {
	losses := lossTable{}
	for i, l := range list {
		if c.where = fmt.Sprintf("%s[%d]: ", key, i); l.Malformed {
			c.failf(`an entry must be ["name", "name", dB]`)
		}
		place := func(name string) int {
			index, ok := c.places[strings.TrimSpace(name)]
			if !ok {
				c.failf("the site has no %q", name)
			}
			return index
		}
		a, b := place(l.A), place(l.B)
		if was, twice := losses.between(a, b); twice && was != l.Loss {
			c.failf("%q and %q already have a loss of %v dB", l.A, l.B, was)
		}
		losses.set(a, b, number(c, "the loss", &l.Loss, least, 300))
	}
	return losses
}
