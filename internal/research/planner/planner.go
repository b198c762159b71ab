// Package planner searches for the best plan of a site that it knows in full, with no price
// on changes. It uses the agents' model and search. Where the agents would measure a plan, it
// has its caller play it.
package planner

import (
	"airfair/gibbs"
	"airfair/wlan"
)

// A Problem is a site, with every choice that a plan has. Its lists are by radio.
type Problem struct {
	// Net has the signals of full power, and one option for each block of spectrum.
	Net *gibbs.Network
	// Managed counts the site's own radios, which come first. Obeys marks those that a plan may change.
	Managed int
	Obeys   []bool
	// Tuning says that widths or powers may change. Channels then holds every primary and
	// width that a radio may be given, and Steps every change of its power.
	Tuning   bool
	Channels [][]wlan.Channel
	Steps    [][]wlan.DB
	Places   Coverage
}
