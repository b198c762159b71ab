// Package wlan is the vocabulary that airfair's packages share: addresses,
// channels and units. It does no I/O.
package wlan
