package hostapd

import (
	"testing"

	"airfair/wlan"
)

func TestClaimedPHY(t *testing.T) {
	for reply, want := range map[string]wlan.PHY{
		"flags=[AUTH][ASSOC][WMM]\n":                                      {},
		"flags=[AUTH][HT]\nht_mcs_bitmask=ff000000010000000000\n":         {Standard: wlan.StandardN, Streams: 1},
		"flags=[AUTH][HT][VENDOR_VHT]\nht_mcs_bitmask=ffffffffff\n":       {Standard: wlan.StandardN, Streams: 4},
		"flags=[AUTH][HT][VHT]\nht_mcs_bitmask=ffffff00000000000000\n":    {Standard: wlan.StandardAC, Streams: 3},
		"flags=[MFP][HT][VHT][HE]\nht_mcs_bitmask=ffff0000000000000000\n": {Standard: wlan.StandardAX, Streams: 2},
		"flags=[MFP][HE][EHT][6GHZ]\n":                                    {Standard: wlan.StandardAX},
	} {
		if got := claimedPHY(reply); got != want {
			t.Errorf("%q: %+v, want %+v", reply, got, want)
		}
	}
}
