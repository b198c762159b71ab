package hostapd

import (
	"strings"
	"testing"

	"airfair/internal/wpa/ctrlsock"
	"airfair/wlan"
)

func TestConfiguredWidth(t *testing.T) {
	for lines, want := range map[string]wlan.MHz{
		"ieee80211n=1 ht_capab=[SHORT-GI-40]":                                               20,
		"ieee80211n=1 ht_capab=[HT40-][LDPC] vht_oper_chwidth=1":                            40,
		"ht_capab=[HT40+] ieee80211ac=1 vht_oper_chwidth=0":                                 40,
		"ht_capab=[HT40+] ieee80211ac=1 vht_oper_chwidth=1":                                 80,
		"ht_capab=[HT40+] ieee80211ac=1 vht_oper_chwidth=1 ieee80211ax=1 he_oper_chwidth=2": 160,
		"op_class=133 ieee80211ax=1":                                                        80,
		"op_class=137 ieee80211be=1 eht_oper_chwidth=9":                                     320,
	} {
		c, err := parseConfig(strings.NewReader("interface=wlan0\n"+strings.ReplaceAll(lines, " ", "\n")), BSS{Interface: "wlan0"})
		if err != nil || c.Width != want {
			t.Errorf("%s: got %+v, %v", lines, c, err)
		}
	}
}

func TestRadar(t *testing.T) {
	for args, want := range map[string]string{
		"freq=5280 ht_enabled=0 chan_offset=0 chan_width=3 cf1=5290 cf2=0": "56/80",
		"freq=5500 ht_enabled=1 chan_offset=0 chan_width=1 cf1=5500 cf2=0": "100",
		"freq=5500 chan_width=5 cf1=1":                                     "100",
		"freq=x":                                                           "",
	} {
		if c, ok := Radar(ctrlsock.Event{Name: "DFS-RADAR-DETECTED", Args: args}); ok != (want != "") || ok && c.String() != want {
			t.Errorf("%s: got %v, %v", args, c, ok)
		}
	}
	if _, ok := Radar(ctrlsock.Event{Name: "DFS-NOP-FINISHED", Args: "freq=5500"}); ok {
		t.Error("another event is taken for radar")
	}
}
