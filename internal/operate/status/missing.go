package status

import "time"

// A Missing is an AP that was a peer and has gone.
type Missing struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	// For is the time since it was last in the mesh.
	For time.Duration `json:"for_ns"`
}

func (p *page) missing(gone []Missing) {
	var rows [][]string
	for _, m := range gone {
		rows = append(rows, []string{m.Name, m.Address, Age(m.For) + " ago"})
	}
	if p.table("MISSING|ADDRESS|LAST SEEN", rows); rows != nil {
		p.linef("  Check its power, its cable and its agent. If it is gone for good: apagent forget NAME")
	}
}
