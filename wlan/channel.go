package wlan

import (
	"cmp"
	"fmt"
)

// A Band is one of the three ranges of spectrum, named by its whole gigahertz.
type Band uint8

// The bands.
const (
	Band2GHz Band = 2
	Band5GHz Band = 5
	Band6GHz Band = 6
)

// String returns "2.4 GHz", "5 GHz" or "6 GHz".
func (b Band) String() string {
	if b == Band2GHz {
		return "2.4 GHz"
	}
	return fmt.Sprintf("%d GHz", uint8(b))
}

// A Channel is the spectrum that a BSS occupies. Build one with [NewChannel]
// or [ChannelAt], so that equal spectrum compares equal.
type Channel struct {
	Band Band `json:"band" cbor:"1,keyasint"`
	// Number is the primary 20 MHz channel.
	Number int `json:"number" cbor:"2,keyasint"`
	// Width is 20, 40, 80, 160 or 320.
	Width MHz `json:"width" cbor:"3,keyasint"`
	// Centre is the middle of the whole block. It tells apart the two blocks
	// around one primary that exist at 40 MHz on 2.4 GHz and at 320 MHz.
	Centre MHz `json:"centre" cbor:"4,keyasint"`
}

// A run is a stretch of adjacent 20 MHz channels that bond into aligned blocks
// (IEEE 802.11-2020, annex E).
type run struct {
	band        Band
	first, last int
}

var runs = [...]run{{Band5GHz, 36, 64}, {Band5GHz, 100, 144}, {Band5GHz, 149, 177}, {Band6GHz, 1, 233}}

// NewChannel returns the block of the given width around a primary channel.
// Where there are two, it takes the usual one: on 2.4 GHz the secondary lies
// above channels 1 to 7 and below the rest.
func NewChannel(band Band, number int, width MHz) (Channel, error) {
	c := Channel{Band: band, Number: number, Width: width}
	c.Centre = c.Primary()
	if band == Band2GHz && number >= 1 && number <= 14 {
		switch {
		case width == 20:
			return c, nil
		case width == 40 && number <= 7:
			c.Centre += 10
			return c, nil
		case width == 40 && number <= 13:
			c.Centre -= 10
			return c, nil
		}
	}
	if width == 20 || width == 40 || width == 80 || width == 160 || width == 320 {
		size := int(width) / 5 // in channel numbers
		for _, r := range runs {
			if r.band != band || number < r.first || (number-r.first)%4 != 0 {
				continue
			}
			if low := number - (number-r.first)%size; low+size-4 <= r.last {
				c.Centre += MHz(5*(low-number)) + width/2 - 10
				return c, nil
			}
		}
	}
	return Channel{}, fmt.Errorf("there is no channel %d of %d MHz on %v", number, width, band)
}

// ChannelAt returns the channel that the kernel or hostapd describes by
// frequencies. A centre of 0 stands for the one that [NewChannel] takes.
func ChannelAt(primary, width, centre MHz) (Channel, error) {
	c := Channel{Width: width, Centre: centre}
	switch {
	case primary == 2484:
		c.Band, c.Number = Band2GHz, 14
	case primary < 2484:
		c.Band, c.Number = Band2GHz, int(primary-2407)/5
	case primary < 5950:
		c.Band, c.Number = Band5GHz, int(primary-5000)/5
	default:
		c.Band, c.Number = Band6GHz, int(primary-5950)/5
	}
	if usual, err := NewChannel(c.Band, c.Number, width); err == nil && centre == 0 {
		c = usual
	}
	if c.Primary() != primary || !c.Valid() {
		return Channel{}, fmt.Errorf("there is no channel of %d MHz with its primary at %d MHz and its centre at %d MHz",
			width, primary, centre)
	}
	return c, nil
}

// Valid reports whether 802.11 defines c.
func (c Channel) Valid() bool {
	usual, err := NewChannel(c.Band, c.Number, c.Width)
	switch {
	case err == nil && c == usual:
		return true
	case c.Band == Band2GHz && c.Width == 40:
		return err == nil && (c.Centre == c.Primary()+10 && c.Number <= 9 || c.Centre == c.Primary()-10 && c.Number >= 5)
	case c.Band == Band6GHz && c.Width == 320:
		half, err := NewChannel(c.Band, c.Number, 160)
		return err == nil && (c.Centre == half.Centre+80 || c.Centre == half.Centre-80) && c.Centre >= 6105 && c.Centre <= 6905
	}
	return false
}

// Primary returns the frequency of the primary channel.
func (c Channel) Primary() MHz {
	switch {
	case c.Band == Band2GHz && c.Number == 14:
		return 2484
	case c.Band == Band2GHz:
		return MHz(2407 + 5*c.Number)
	case c.Band == Band5GHz:
		return MHz(5000 + 5*c.Number)
	}
	return MHz(5950 + 5*c.Number)
}

// Parts returns the frequencies of the 20 MHz channels in c, lowest first.
func (c Channel) Parts() []MHz {
	var parts []MHz
	for f := c.Centre - c.Width/2 + 10; f < c.Centre+c.Width/2; f += 20 {
		parts = append(parts, f)
	}
	return parts
}

// SameSpectrum reports whether two channels differ at most in their primary.
func (c Channel) SameSpectrum(o Channel) bool { return c.Centre == o.Centre && c.Width == o.Width }

// Overlaps reports whether c and o share any spectrum.
func (c Channel) Overlaps(o Channel) bool {
	return 2*max(c.Centre-o.Centre, o.Centre-c.Centre) < c.Width+o.Width
}

// Compare orders channels by frequency, then by width.
func (c Channel) Compare(o Channel) int {
	return cmp.Or(cmp.Compare(c.Primary(), o.Primary()), cmp.Compare(c.Width, o.Width), cmp.Compare(c.Centre, o.Centre))
}

// String returns the primary, with the width if it is over 20 MHz and the band
// if it is 6 GHz, whose numbers repeat those of the others: "6", "36/80", "6G:37/160".
func (c Channel) String() string {
	s := fmt.Sprint(c.Number)
	if c.Band == Band6GHz {
		s = "6G:" + s
	}
	if c.Width > 20 {
		s += fmt.Sprintf("/%d", c.Width)
	}
	return s
}

// A Tuning is all that a plan sets on one radio. It travels as one value from the
// search to the actions that apply it, so that a further knob is a further field.
type Tuning struct {
	// Channel has the band, the primary and the width.
	Channel Channel
	// Cut is how far the power is under the configured one.
	Cut DB
}

// String returns the tuning as a log line names it.
func (t Tuning) String() string {
	if t.Cut == 0 {
		return t.Channel.String()
	}
	return fmt.Sprintf("%v at −%v dB", t.Channel, t.Cut)
}
