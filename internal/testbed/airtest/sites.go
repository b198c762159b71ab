package airtest

import "airfair/internal/research/site"

// Office returns a site of three APs on one channel, with a foreign network and nine clients.
func Office() *site.Site {
	return parse("office.json", `{"version": 1, "channels": [36, 40, 44, 48],
"propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -94},
"aps": [{"name": "hall", "x": 8, "y": 8, "tx_dbm": 20, "channel": 36},
        {"name": "library", "x": 28, "y": 7, "tx_dbm": 20, "channel": 36},
        {"name": "canteen", "x": 17, "y": 22, "tx_dbm": 20, "channel": 36}],
"foreign": [{"name": "next-door", "x": 44, "y": 12, "tx_dbm": 17, "channel": 44, "load": 0.4}],
"clients": [{"name": "a", "x": 15, "y": 9}, {"name": "b", "x": 6, "y": 4}, {"name": "c", "x": 12, "y": 13},
            {"name": "d", "x": 17, "y": 6}, {"name": "e", "x": 2, "y": 14, "kind": "legacy"}, {"name": "f", "x": 33, "y": 2},
            {"name": "g", "x": 19, "y": 29}, {"name": "h", "x": 10, "y": 11}, {"name": "i", "x": 6, "y": 32}]}`)
}

// Apart returns a site of two APs on channel 1, which have no clients and hear nothing.
func Apart() *site.Site {
	return parse("apart.json", `{"version": 1, "channels": [1], "clients": [],
"propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -94},
"aps": [{"name": "west", "x": 0, "y": 0, "tx_dbm": 20, "channel": 1},
        {"name": "east", "x": 5000, "y": 0, "tx_dbm": 20, "channel": 1}]}`)
}

func parse(name, text string) *site.Site {
	s, err := site.Parse(name, text)
	if err != nil {
		panic(err)
	}
	return s
}
