package mesh

import (
	"net/netip"
	"os"
	"reflect"
	"testing"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/wlan"
)

const firstRelease = "../testbed/compat/testdata/06078f7/"

func ofFirstRelease(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(firstRelease + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestTheFirstReleasesAnnouncementOpens(t *testing.T) {
	keys, err := sitekey.Load(firstRelease + "site.key")
	if err != nil {
		t.Fatal(err)
	}
	var addr netip.AddrPort
	e, err := newKeyring(keys).open(useBeacon, ofFirstRelease(t, "announcement.bin"))
	if err != nil || addr.UnmarshalBinary(e.body) != nil || addr.String() != "192.0.2.5:7946" || e.from != 0xadd5d9a7e575ad10 || e.seq != 1 {
		t.Errorf("got %+v from %v: %v", e, addr, err)
	}
}

func TestTheFirstReleasesStationReportOpens(t *testing.T) {
	channel, _ := wlan.NewChannel(wlan.Band5GHz, 36, 40)
	want := agent.StationReport{
		Client: wlan.MAC{6, 0, 0, 0, 0, 1}, Weight: 2.5, Heard: []agent.Sighting{{BSSID: wlan.MAC{2, 0, 0, 0, 1, 0}, Channel: channel, Signal: -61}},
	}
	if got, err := DecodeReport(ofFirstRelease(t, "station-report.bin")); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
