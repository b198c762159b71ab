package uci

import (
	"slices"
	"testing"
)

func TestReadsWhatWasMeant(t *testing.T) {
	for typed, meant := range map[string]string{
		"option ssid_weights 'Guest=0.5 Staff=2'":                          "ssid_weights = {Guest = 0.5, Staff = 2}",
		"option ssid_weights 'My Guests=0.5, a=b=2'":                       "ssid_weights = {'My Guests' = 0.5, 'a=b' = 2}",
		"option client_weights '02:00:5e:10:00:01=4 02:00:5e:10:00:02=2'":  "client_weights = {'02:00:5e:10:00:01' = 4, '02:00:5e:10:00:02' = 2}",
		"list ssid_weights 'a=1 b=2'":                                      "ssid_weights = {'a=1 b' = 2}",
		"option ssid_weights 'a=500 b=2'":                                  "ssid_weights = {'a=500 b' = 2}",
		"option ssid_weights 'a=1 a=2'":                                    "ssid_weights = {'a=1 a' = 2}",
		"option ssid_weights 'a=1 b=2'\nlist ssid_weights a=1":             "ssid_weights = {'a=1 b' = 2, a = 1}",
		"list excluded_ssids ‘Sensors’\nlist excluded_ssids “My net” # it": "excluded_ssids = ['Sensors', 'My net']",
		"option name ‘Bob’s hall’; option mode „auto“":                     "name = 'Bob’s hall'\nmode = 'auto'",
		"option name '‘hall’'":                                             "name = '‘hall’'",
		"option name ‘Ohana":                                               "name = '‘Ohana'",
		"\u00a0\u00a0option\u00a0name\u00a0'a\u00a0b'\u00a0":               "name = 'a\u00a0b'",
		"option name a\u00a0b":                                             "name = 'a\u00a0b'",
		"option channels '1\u00a06'":                                       "channels = [1, 6]",
	} {
		got, _ := read(t, "config apagent\n"+typed)
		want, _ := read(t, meant)
		if want = slices.DeleteFunc(want, func(e string) bool { return e[len(e)-5:] == "true\n" }); !slices.Equal(got, want) {
			t.Errorf("%q: got %s, want %s", typed, got, want)
		}
	}
}
