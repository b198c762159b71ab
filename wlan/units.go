package wlan

import (
	"encoding/json"
	"math"
)

// DBm is a power, in decibels above one milliwatt.
type DBm float64

// DB is a ratio of two powers, in decibels.
type DB float64

// Mbps is a rate, in 10^6 bits a second.
type Mbps float64

// MHz is a frequency or a width of spectrum.
type MHz int

// A Share is a part of the time on the air, from 0 to 1.
type Share float64

// A Weight is a client's claim on the air, or a sum of such claims.
type Weight float64

// Milliwatts returns p on the linear scale, where powers add.
func (p DBm) Milliwatts() float64 { return math.Exp(float64(p) * (math.Ln10 / 10)) }

// Over returns the ratio of p to q.
func (p DBm) Over(q DBm) DB { return DB(p - q) }

// Plus returns p after a gain of g.
func (p DBm) Plus(g DB) DBm { return p + DBm(g) }

// FromMilliwatts is the inverse of [DBm.Milliwatts].
func FromMilliwatts(mw float64) DBm { return DBm(10 * math.Log10(mw)) }

// A Maybe is a reading that can be missing. Its zero value is "unknown", which
// JSON spells null, so that an absent counter is never taken for a zero.
type Maybe[T any] struct {
	value T
	known bool
}

// Known wraps a reading that was made.
func Known[T any](v T) Maybe[T] { return Maybe[T]{value: v, known: true} }

// Get returns the reading and whether there is one.
func (m Maybe[T]) Get() (T, bool) { return m.value, m.known }

// Or returns the reading, or fallback if it is unknown.
func (m Maybe[T]) Or(fallback T) T {
	if m.known {
		return m.value
	}
	return fallback
}

// MarshalJSON implements [json.Marshaler].
func (m Maybe[T]) MarshalJSON() ([]byte, error) {
	if !m.known {
		return []byte("null"), nil
	}
	return json.Marshal(m.value)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (m *Maybe[T]) UnmarshalJSON(data []byte) error {
	*m = Maybe[T]{known: string(data) != "null"}
	return json.Unmarshal(data, &m.value)
}
