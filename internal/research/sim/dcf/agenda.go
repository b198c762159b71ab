package dcf

import "time"

// never is the time of a radio that waits for others.
const never time.Duration = 1<<(63-seatBits) - 1

const seatBits = 20

// An agenda holds the time of each radio's next event, as a tournament: the leaves
// are the radios, and every other entry is the earlier of the two below it. An entry
// has the time in its upper bits and the radio's seat in the lower.
type agenda []int64

func newAgenda(seats int) agenda {
	a := make(agenda, 2*max(seats, 1))
	for i := range a {
		a[i] = int64(never) << seatBits
	}
	return a
}

func (a agenda) set(seat int, t time.Duration) {
	i, entry := len(a)/2+seat, int64(min(t, never))<<seatBits|int64(seat)
	for ; i > 1 && a[i] != entry; i /= 2 {
		a[i], entry = entry, min(entry, a[i^1])
	}
	a[i] = entry
}

func (a agenda) at(seat int) time.Duration { return time.Duration(a[len(a)/2+seat] >> seatBits) }

func (a agenda) first() (seat int, t time.Duration) {
	return int(a[1] & (1<<seatBits - 1)), time.Duration(a[1] >> seatBits)
}
