// Package outcome is what a run came to, in the same terms whether the simulator
// played it or a testbed measured it.
package outcome

import (
	"time"

	"airfair/internal/research/site"
	"airfair/wlan"
)

// A Result is what a run came to.
type Result struct {
	// After has the last layout. From the simulator, its figures are those of the last
	// quarter of the run, and End is what the last layout alone is worth.
	Before, After Snapshot
	End           Score
	// Halfway is what Stats was at half time.
	Stats, Halfway Stats
	// Timeline is the weighted geometric mean of throughput over time.
	Timeline []Moment
}

// Stats counts the changes that users would have noticed.
type Stats struct {
	ChannelSwitches int `json:"channel_switches"`
	PowerChanges    int `json:"power_changes"`
	ClientMoves     int `json:"client_moves"`
	// LastChange is the time of the last of these, in seconds.
	LastChange float64 `json:"last_change_s"`
	Reverts    int     `json:"reverts"`
}

// A Moment is one point of a timeline.
type Moment struct {
	At   time.Duration
	Mean wlan.Mbps
}

// A Snapshot is a site at one moment.
type Snapshot struct {
	At     time.Duration
	Layout site.Layout
	// Throughput is each client's mean while it transfers, and unknown if it never does.
	Throughput []wlan.Maybe[wlan.Mbps]
	Score
	// AssociationGap bounds how much more the mean client could get from another
	// association, with every link's rate and every radio's share as the fair model has them. Only
	// the last snapshot of a run or a plan has it.
	AssociationGap wlan.Maybe[float64]
}
