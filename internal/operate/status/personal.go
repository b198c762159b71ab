package status

import (
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// A Host is what a box knows of a client from outside Wi-Fi. Either part may be empty.
type Host struct {
	MAC  wlan.MAC `json:"mac"`
	Name string   `json:"name,omitempty"`
	IP   string   `json:"ip,omitempty"`
}

// A Visit is a time at which a client was on a radio.
type Visit struct {
	Client wlan.MAC      `json:"mac"`
	Radio  string        `json:"radio"`
	Ago    time.Duration `json:"ago_ns"`
}

// A History is what one box remembers of a radio or a client. It has ages and no
// dates, since an AP's clock may be wrong.
type History struct {
	// Step is the length of a period. Each series has a value for each period, oldest
	// first, or null. The last period began Ago.
	Step time.Duration `json:"step_ns"`
	Ago  time.Duration `json:"ago_ns"`
	// A radio has the series clients, traffic_mbps and foreign_percent, each the highest of its
	// period. A client has the lowest signal_dbm and predicted_mbps, and the highest traffic_mbps.
	Series map[string][]wlan.Maybe[float64] `json:"series,omitempty"`
	// Arrivals lists when a client came to one of the box's radios.
	Arrivals []Visit `json:"arrivals,omitempty"`
	// Changes has those of the radio or the client, and every review, since a plan's
	// review is made where the plan was.
	Changes []Change `json:"changes,omitempty"`
}

// A Change is a decision in a [History].
type Change struct {
	agent.Decision
	Radio string        `json:"radio"`
	Ago   time.Duration `json:"ago_ns"`
}
