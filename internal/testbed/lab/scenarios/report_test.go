//go:build lab

package scenarios

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"airfair/agent"
	"airfair/internal/ap/bugreport"
	"airfair/internal/testbed/lab"
)

// checkTellsAbilities checks that `apagent check` says of each radio what its
// driver can do, and what it cannot.
func checkTellsAbilities(s *lab.Site, ap *lab.AP) {
	s.Helper()
	out := ap.Run("apagent", "check", "--key-file", lab.KeyFile)
	for _, radio := range ap.Radios {
		var own strings.Builder
		for line := range strings.Lines(out) {
			if strings.Contains(line, radio.Interface+": ") {
				own.WriteString(line)
			}
		}
		s.Must(shows(own.String(), "mac80211_hwsim", "can scan while it serves", "can send transition requests", "has no airtime weights"))
	}
}

// bugReport returns the file of `apagent report`, once it has checked that it tells
// of the AP's radios and of a client that was steered, and is not overwritten.
func bugReport(s *lab.Site, ap *lab.AP) string {
	s.Helper()
	const file = "/tmp/report.json"
	command := []string{"apagent", "report", "--key-file", lab.KeyFile, "--output", file}
	ap.Run(command...)
	text := ap.Run("cat", file)
	if _, err := ap.Try(command...); err == nil || ap.Run("cat", file) != text {
		s.Errorf("a second report was not refused, or has changed the first (%v)", err)
	}

	var report bugreport.Report
	s.Must(json.Unmarshal([]byte(text), &report))
	if len(report.Radios) != len(ap.Radios) || report.Agent == nil {
		s.Fatalf("the report lacks a radio or the agent:\n%s", text)
	}
	for i, r := range report.Radios {
		if r.Driver.Name != "mac80211_hwsim" || r.Hostapd == "" || r.Channel != ap.Radios[i].Spectrum() {
			s.Errorf("the report has %v as %+v", ap.Radios[i], r)
		}
	}
	// Such a decision names a client and a BSS, so there is something to hide.
	if !slices.ContainsFunc(report.Agent.Radios, func(r bugreport.AgentRadio) bool {
		return slices.ContainsFunc(r.Decisions, func(d agent.Decision) bool { return d.Kind == agent.Steering })
	}) {
		s.Errorf("the report has no decision to steer:\n%s", text)
	}
	return text
}

var linkAddress = regexp.MustCompile(`link/ether (\S+)`)

// isAnonymous checks that a report holds none of the home's secrets, SSIDs and addresses.
func isAnonymous(s *lab.Site, report string, boxes []*lab.AP, stations []*lab.Station) {
	s.Helper()
	private := []string{strings.TrimSpace(boxes[0].Run("cat", lab.KeyFile)), lab.Passphrase, lab.RoamingKey}
	for _, ssid := range []string{familySSID, guestSSID} {
		private = append(private, ssid, fmt.Sprintf("%x", ssid))
	}
	var macs []string
	for _, box := range boxes {
		private = append(private, box.Addr.String())
		for _, match := range linkAddress.FindAllStringSubmatch(box.Run("ip", "link"), -1) {
			macs = append(macs, match[1])
		}
	}
	for _, sta := range stations {
		macs = append(macs, sta.MAC.String())
	}
	for _, mac := range macs {
		private = append(private, mac, strings.ReplaceAll(mac, ":", ""), strings.ReplaceAll(mac, ":", "-"))
	}
	for line := range strings.Lines(strings.ToLower(report)) {
		for _, text := range private {
			if strings.Contains(line, strings.ToLower(text)) {
				s.Errorf("the report holds %q: %s", text, line)
			}
		}
	}
}
