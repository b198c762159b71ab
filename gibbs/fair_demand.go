package gibbs

import (
	"math"

	"airfair/wlan"
)

// A Demand sums up what some clients ask of their radio.
type Demand struct {
	// Transfers is how many of them run on average, the sum of the duties, and Uploads
	// how many of those go up.
	Transfers float64 `cbor:"1,keyasint,omitempty"`
	Uploads   float64 `cbor:"2,keyasint,omitempty"`
	// Activity is the part of the time that any runs.
	Activity wlan.Share `cbor:"3,keyasint,omitempty"`
}

// Add counts in a client, whose transfers are taken to be independent of the others'.
func (d *Demand) Add(duty, uplink wlan.Share) {
	d.Transfers, d.Uploads = d.Transfers+float64(duty), d.Uploads+float64(duty*uplink)
	d.Activity = 1 - (1-d.Activity)*(1-duty)
}

// Airtime returns φ of a client while it transfers: its part of the radio's airtime.
// weight is its own, and total the sum of weight times duty.
//
// Among equals that is exact. Weights count only when transfers meet, so they are
// damped by the activity; at 1 this is w_i / w^n (Hou and Gupta, theorem 1).
func (d Demand) Airtime(weight, total wlan.Weight) wlan.Share {
	if d.Activity >= 1 || d.Transfers <= 0 || total <= 0 {
		return Airtime(weight, total)
	}
	return min(1, d.Activity*wlan.Share(math.Pow(float64(weight/total)*d.Transfers, float64(d.Activity))/d.Transfers))
}

// saturated is the duty from which a client counts as never pausing.
const saturated = 0.999

// A crowd is the demand of a radio's present clients, in a form that a client can leave.
type crowd struct {
	// weight is Σ w·duty, and lnWeights Σ w·duty·ln w.
	weight, lnWeights  float64
	transfers, uploads float64
	// pause is the chance that none of those that pause has a transfer running.
	pause float64
	// senders counts those that are not idle, steady those that never pause, and
	// steadySenders those that are both.
	senders, steady, steadySenders int
	// split is Σ w·duty·ln φ.
	split float64
}

func (c *Client) duty() float64 {
	if c.Duty <= 0 || c.Duty >= saturated {
		return 1
	}
	return float64(c.Duty)
}

func newCrowd(r *Radio) crowd {
	c, d := crowd{weight: float64(r.Unlisted), pause: 1}, r.UnlistedDemand
	if !r.Foreign && !r.UnlistedBusy && r.Unlisted <= 0 {
		return c
	}
	if d.Transfers <= 0 || d.Activity <= 0 {
		d = Demand{Transfers: max(1, c.weight), Activity: 1}
	}
	c.transfers, c.uploads = d.Transfers, d.Uploads
	if c.count(float64(d.Activity), r.Foreign || r.UnlistedBusy, +1); c.weight > 0 {
		c.lnWeights = c.weight * ln(c.weight/c.transfers)
	}
	return c
}

// add counts in a client, or with sign −1 takes it out.
func (c *crowd) add(client *Client, sign int) {
	s, w, duty := float64(sign), float64(client.Weight), client.duty()
	c.weight, c.transfers, c.uploads = c.weight+s*w, c.transfers+s*duty, c.uploads+s*duty*float64(client.Uplink)
	if w != duty && w > 0 {
		c.lnWeights += s * w * ln(w/duty)
	}
	c.count(duty, !client.Idle, sign)
}

func (c *crowd) count(duty float64, sends bool, sign int) {
	if sends {
		c.senders += sign
	}
	switch {
	case duty < saturated && sign > 0:
		c.pause *= 1 - duty
	case duty < saturated:
		c.pause /= 1 - duty
	case sends:
		c.steady, c.steadySenders = c.steady+sign, c.steadySenders+sign
	default:
		c.steady += sign
	}
}

func (c *crowd) demand() Demand {
	if c.steady > 0 {
		return Demand{c.transfers, c.uploads, 1}
	}
	return Demand{c.transfers, c.uploads, wlan.Share(1 - c.pause)}
}

func (c *crowd) airtime(client *Client) wlan.Share {
	return c.demand().Airtime(client.Weight/wlan.Weight(client.duty()), wlan.Weight(c.weight))
}

// A usage is how a radio's cell uses the air.
type usage struct {
	// loudness has the part of the time that it is busy.
	loudness
	// contenders is how many stations contend for it then: the radio, and each client that uploads.
	contenders float64
}

func (u usage) activity() float64 { return float64(u.linear) * loudUnit }

// settle brings split up to date, and returns the usage at a rate of access.
func (c *crowd) settle(eager float64) usage {
	activity := float64(c.demand().Activity)
	switch {
	case c.weight < tie || activity < tie:
		c.split = 0
	case c.steady > 0:
		c.split = c.lnWeights - xlnx(c.weight)
	default: // the sum of [Demand.Airtime]'s logarithms
		if c.split = c.weight * ln(activity/c.transfers); math.Abs(c.weight-c.transfers)+math.Abs(c.lnWeights) > tie {
			c.split += activity * (c.lnWeights - c.weight*ln(c.weight/c.transfers))
		}
	}
	u := usage{contenders: eager}
	if c.steadySenders == 0 {
		activity = 1 - c.pause
	}
	if c.senders == 0 || activity < tie {
		return u
	}
	u.loudness = loudness{int32(activity/loudUnit + 0.5), int32(activity*activity*activity/loudUnit + 0.5)}
	if c.uploads > tie {
		u.contenders = eager*(1-c.uploads/c.transfers) + c.uploads/activity
	}
	return u
}
