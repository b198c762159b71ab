// Package rivals finds other daemons that steer clients. Two that disagree send a
// client back and forth.
package rivals

import (
	"io/fs"
	"maps"
	"slices"
	"strings"

	"airfair/internal/operate/health"
)

const subject = "other steering"

type rival struct{ name, service string }

// known has the rivals by the names of their processes. service is empty where it varies.
var known = map[string]rival{
	"dawn":           {"DAWN", "dawn"},
	"usteerd":        {"usteer", "usteer"},
	"beerocks_agent": {"prplMesh", "prplmesh"},
	"mapagent":       {name: "an EasyMesh agent (mapagent)"},
	"lbd":            {name: "Qualcomm's load balancer (lbd)"},
	"bndstrg":        {name: "MediaTek's band steering (bndstrg)"},
}

// Check looks through the processes in proc, which is /proc.
func Check(proc fs.FS) []health.Finding {
	files, _ := fs.Glob(proc, "[0-9]*/comm") // The pattern is valid.
	if len(files) == 0 {
		return []health.Finding{{Level: health.Warning, Subject: subject, Text: "cannot list the processes", Fix: "mount /proc"}}
	}
	running := map[string]bool{}
	for _, file := range files {
		name, _ := fs.ReadFile(proc, file) // It may have ended.
		running[strings.TrimSpace(string(name))] = true
	}
	var found []health.Finding
	for _, process := range slices.Sorted(maps.Keys(known)) {
		if r := known[process]; running[process] {
			fix := "stop it before you turn airfair on"
			if r.service != "" {
				fix += ": service " + r.service + " stop && service " + r.service + " disable"
			}
			found = append(found, health.Finding{
				Level: health.Warning, Subject: subject, Text: r.name + " runs here too, and the two would send clients back and forth", Fix: fix,
			})
		}
	}
	if found == nil {
		return []health.Finding{{Level: health.OK, Subject: subject, Text: "no known steering daemon runs"}}
	}
	return found
}
