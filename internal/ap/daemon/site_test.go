package daemon

import (
	"encoding/json"
	"log/slog"
	"testing"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

// Whatever a peer asks, it gets an answer, and changes only what concerns a client.
func FuzzQuestion(f *testing.F) {
	for _, o := range []override.Override{{Kind: override.Weigh, Client: wlan.MAC{2}, Weight: 2}, {Kind: override.Pause}, {Kind: override.Experiment}} {
		question, err := json.Marshal(status.Question{Change: &override.Change{Override: o}})
		if err != nil {
			f.Fatal(err)
		}
		f.Add(question)
	}
	f.Add([]byte(`{"hearing":true,"change":null}`))
	settings := Settings{new(config.Config), []sitekey.Key{sitekey.Generate()}}
	f.Fuzz(func(t *testing.T, question []byte) {
		d, err := newDaemon(settings, Options{Log: slog.New(slog.DiscardHandler)})
		if err != nil {
			t.Fatal(err)
		}
		d.settings = settings
		if answer := d.answerPeer(t.Context(), question); !json.Valid(answer) {
			t.Errorf("it answers %q", answer)
		}
		for _, o := range d.report(t.Context(), false).Overrides {
			if !o.OfClient() || o.Kind == override.Weigh && !(o.Weight > 0 && o.Weight <= 100) {
				t.Errorf("it has taken %+v", o)
			}
		}
	})
}
