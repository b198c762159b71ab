// Package health describes what works on a box, what does not, and the fix.
package health

// A Level says how much a finding matters.
type Level string

// The levels.
const (
	OK      Level = "ok"      // it works
	Warning Level = "warning" // the agent runs, but does less than it could
	Failure Level = "failure" // the agent cannot do its job
)

// A Finding is one line of a check, or one lasting fault of a running agent.
type Finding struct {
	Level Level `json:"level"`
	// Subject is what was examined, such as "wlan0: channel switch".
	Subject string `json:"subject"`
	// Text says what was found, and Fix what the operator can do about it.
	Text string `json:"text"`
	Fix  string `json:"fix,omitempty"`
}
