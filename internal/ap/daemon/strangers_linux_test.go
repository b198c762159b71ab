package daemon

import (
	"log/slog"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"airfair/internal/mesh"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

// The impostor is a bare mesh, since apagent itself refuses to start with a station key.
func TestAStationKeyPosingAsAnAPChangesNothingAndShows(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	ap := startRig(t, 1, key, "mode = 'auto'")
	address := ap.await("a status", func(status.Report) bool { return true }).Mesh.Address
	impostor := mesh.New(mesh.Options{
		Name: "impostor", Keys: []sitekey.Key{key.Station()}, Addr: netip.MustParseAddr("127.0.0.2"), Join: []string{address.String()},
	}, slog.New(slog.DiscardHandler))
	port, err := impostor.Attach(wlan.MAC{2, 0, 0, 0, 0, 2})
	if err != nil {
		t.Fatal(err)
	}
	port.Publish([]byte("a record"))
	var wg sync.WaitGroup
	t.Cleanup(wg.Wait)
	wg.Go(func() { impostor.Run(t.Context()) })

	s := ap.await("the refusal", fault("refused traffic from 127.0.0.2: more than a station key allows"))
	if len(s.Peers)+len(impostor.Peers()) > 0 || s.Mesh.Rejected.StationKey == 0 || strings.Contains(ap.log.String(), "peer") {
		t.Errorf("the impostor has the peers %v, the AP the status %+v and the log:\n%s", impostor.Peers(), s, ap.log.String())
	}
	if text := s.Text(); !strings.Contains(text, "beyond a station key") || !strings.Contains(text, "change the site key") {
		t.Errorf("apagent status prints:\n%s", text)
	}
}

func TestAGuessedEncodingShowsEverywhere(t *testing.T) {
	t.Parallel()
	const want = `read as Windows-1252, which gives "Çàë"`
	r := startRig(t, 1, sitekey.Generate(), "name = '\xc7\xe0\xeb'") // Зал in Windows-1251
	r.await("the warning", fault(want))
	settings, err := r.load()
	if err != nil || !strings.Contains(Check(settings.Config)[0].Text, want) || !strings.Contains(r.log.String(), "Windows-1252") {
		t.Errorf("%v, and the log:\n%s", err, r.log.String())
	}
}
