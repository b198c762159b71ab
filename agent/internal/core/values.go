package core

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"airfair/gibbs"
	"airfair/wlan"
)

// A Network is one BSS of a radio.
type Network struct {
	BSSID wlan.MAC `cbor:"1,keyasint"`
	SSID  string   `cbor:"2,keyasint"`
}

// A Candidate is another radio's BSS that a client could join.
type Candidate struct {
	Network
	Channel wlan.Channel
}

const (
	// Faintest is the least signal that makes sense.
	Faintest wlan.DBm = -110
	// Loudest is the most.
	Loudest wlan.DBm = 10
	// SignalError is the standard deviation of a smoothed reading from the truth.
	SignalError wlan.DB = 2
	// MaybeSensed is the faintest signal that could be in a survey's busy time.
	MaybeSensed = gibbs.SenseThreshold - 5
	// InSurvey is the faintest that surely is.
	InSurvey = gibbs.SenseThreshold + 2
	// WeakestTarget is the least signal of a radio that a client is sent to. The
	// margin covers the error in the reading: no plan may strand a client.
	WeakestTarget = gibbs.SenseThreshold + 3
	// Served is the least signal that every place is to keep from some AP.
	Served wlan.DBm = -75
	// CoverageMargin is how much more a cut in power must leave, for errors in the readings, and so that
	// it is not taken back at once.
	CoverageMargin wlan.DB = 4

	// AssumedLoad is the load of a network of which nothing else is known.
	AssumedLoad wlan.Share = 0.2
	// IdleLoad is the most that an AP uses while idle. It is low, because one that is
	// starved of air looks idle too.
	IdleLoad wlan.Share = 0.05
	// LeastDuty is that of an idle client.
	LeastDuty wlan.Share = 0.01
	// LeastWeight stands in for a weight of next to nothing, where one is divided by.
	LeastWeight wlan.Weight = 0.01

	// Reach is how many radios one plan may change.
	Reach = 12
)

// Closest returns the loudest of a radio's neighbours, as many as a plan can reach.
func Closest(neighbours []wlan.MAC) []wlan.MAC { return neighbours[:min(len(neighbours), Reach)] }

// SameBox reports whether two addresses are most likely of one device. Vendors vary the
// first or the last byte.
func SameBox(x, y wlan.MAC) bool { return [4]byte(x[1:5]) == [4]byte(y[1:5]) }

// Subset reports whether each of some radios is in a second list.
func Subset(some, of []wlan.MAC) bool {
	return !slices.ContainsFunc(some, func(id wlan.MAC) bool { return !slices.Contains(of, id) })
}

// Within reports whether x is in a closed range. NaN is in none.
func Within[T cmp.Ordered](x, low, high T) bool { return x >= low && x <= high }

// Plausible reports whether a signal makes sense.
func Plausible(signal wlan.DBm) bool { return Within(signal, Faintest, Loudest) }

// IsShare reports whether a share makes sense.
func IsShare(s wlan.Share) bool { return Within(s, 0, 1) }

// OnlyIf turns a reading that is not good into an unknown one.
func OnlyIf[T any](m wlan.Maybe[T], good func(T) bool) wlan.Maybe[T] {
	if v, ok := m.Get(); ok && good(v) {
		return m
	}
	return wlan.Maybe[T]{}
}

// Hundredths rounds a figure for a report.
func Hundredths[T ~float64](x T) T { return T(math.Round(100*float64(x)) / 100) }

// Tidy rounds away what summing fractions leaves in a weight.
func Tidy(w wlan.Weight) wlan.Weight { return wlan.Weight(math.Round(1e4*float64(w)) / 1e4) }

// Clip shortens a text to at most n bytes of valid UTF-8.
func Clip(s string, n int) string { return strings.ToValidUTF8(s[:min(len(s), n)], "") }
