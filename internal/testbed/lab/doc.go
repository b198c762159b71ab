// Package lab runs scenarios against the real Linux Wi-Fi stack: Debian's
// kernel with virtual radios, hostapd, wpa_supplicant and the built daemons.
//
// A scenario is a Go test whose body is one call of [Run]. On the host, Run
// boots a guest that runs the same test again; there, Run calls the body with
// an empty [Site]. Whatever goes wrong in a method of this package fails the
// scenario, so few of them return an error. See docs/lab.md.
package lab
