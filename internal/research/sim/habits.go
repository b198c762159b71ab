package sim

import (
	"fmt"
	"math"
	"math/rand/v2"

	"airfair/internal/research/site"
	"airfair/wlan"
)

// A Behaviour says how clients and drivers act. The zero value is [Ideal].
type Behaviour string

// The behaviours.
const (
	// Field clients may keep silent, refuse, misreport and roam by themselves. Drivers lack
	// what real ones lack, and scans, switches and roams cost time.
	Field Behaviour = "field"
	// Ideal clients report and obey.
	Ideal Behaviour = "ideal"
)

// Check accepts [Field] and [Ideal].
func (b Behaviour) Check() error {
	if b != Field && b != Ideal {
		return fmt.Errorf("there are no clients %q: choose %s or %s", string(b), Field, Ideal)
	}
	return nil
}

// Clients in the field. Vendors document the thresholds of roaming; the rest are assumptions.
const (
	answering, refusing, disguised = 0.7, 0.2, 0.7
	// reportError is the standard deviation of a client's fixed error.
	reportError = 4.0

	// A client looks for another radio under a threshold, and takes one that is roamMargin louder.
	fieldThreshold, idealThreshold wlan.DBm = -70, -75
	roamMargin                     wlan.DB  = 8
)

// habits are drawn once for each client.
type habits struct {
	// silent ones send no beacon reports, and stubborn ones refuse every transition request.
	silent, stubborn bool
	// disguised ones probe from random addresses.
	probes, disguised bool
	offset            wlan.DB
	// restless ones look for a louder radio even if they have not walked.
	restless  bool
	roamBelow wlan.DBm
}

func drawHabits(b Behaviour, kind site.Kind, rng *rand.Rand) habits {
	legacy := kind == site.Legacy
	if b != Field || kind == site.Agent {
		return habits{silent: legacy, stubborn: legacy, probes: legacy, roamBelow: idealThreshold}
	}
	return habits{
		silent: rng.Float64() >= answering || legacy, stubborn: rng.Float64() < refusing || legacy,
		probes: true, disguised: rng.Float64() < disguised, offset: wlan.DB(math.Round(reportError * rng.NormFloat64())),
		restless: true, roamBelow: fieldThreshold,
	}
}
