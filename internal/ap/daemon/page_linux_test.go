//go:build page

package daemon

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/status"
	"airfair/internal/testbed/airtest"
)

var shots = flag.String("shots", "", "let the agents settle, and save pictures of the page in this directory")

// office starts a daemon for each AP of a simulated site. The first serves the page.
func office(t *testing.T, ssid, suffix string) (rigs []*rig, page string) {
	t.Helper()
	air, key, where := airtest.New(airtest.Office(), ssid), sitekey.Generate(), "http = '127.0.0.1'"
	for n, ap := range air.Site.Radios[:air.Site.Managed] {
		settings := fmt.Sprintf("name = %q\nmode = 'auto'\nchannel_interval = '5s'\nsteer_interval = '5s'\n%s", ap.Name+suffix, where)
		rigs = append(rigs, startWith(t, air.Attach(n), key, "state_dir = 'state'\n"+settings))
		where = fmt.Sprintf("join = '%v'", rigs[0].status().Mesh.Address)
	}
	for _, r := range rigs {
		r.await("clients and neighbours", func(s status.Report) bool {
			return len(s.Peers) == 2 && len(s.Radios[0].Clients) > 0 &&
				slices.ContainsFunc(s.Radios[0].Neighbours, func(n agent.NeighbourStatus) bool { return !n.Foreign })
		})
	}
	return rigs, rigs[0].await("the page", func(s status.Report) bool { return s.Page != "" }).Page
}

func chromium(t *testing.T, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	args = append([]string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server",
		"--user-data-dir=" + t.TempDir(), "--virtual-time-budget=3000", "--hide-scrollbars",
	}, args...)
	if os.Geteuid() == 0 {
		args = append([]string{"--no-sandbox"}, args...)
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, "chromium", args...)
	cmd.Stderr, cmd.WaitDelay = &stderr, 10*time.Second
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("chromium: %v\n%s", err, stderr.String())
	}
	return string(out)
}

func TestPageShowsTheSiteAndKeepsTextAsText(t *testing.T) {
	t.Parallel()
	_, page := office(t, "<img src=x onerror=a()>\u202e", "<script>a()</script>")
	dom := chromium(t, "--dump-dom", page)
	for _, want := range []string{
		"3 APs, 3 radios, 9 clients", `&lt;img src=x onerror=a()&gt;\u{202e}`, "<h2>canteen&lt;script&gt;a()&lt;/script&gt;/wlan0</h2>",
		airtest.ClientID(5).String(), "Why this channel", "Why here", "<line ",
	} {
		if !strings.Contains(dom, want) {
			t.Errorf("no %q in:\n%s", want, dom)
		}
	}
	if found := regexp.MustCompile(`<img|<script>|undefined|NaN|\[object|https?://`).FindString(dom); found != "" {
		t.Errorf("the page has %q:\n%s", found, dom)
	}
}

func TestPagePictures(t *testing.T) {
	if *shots == "" {
		t.Skip("-shots names no directory")
	}
	t.Parallel()
	rigs, page := office(t, "Office", "")
	time.Sleep(45 * time.Second) // the warm-up, a plan and its review
	t.Log(rigs[0].status().Text())
	chromium(t, "--screenshot="+filepath.Join(*shots, "status.png"), "--window-size=1200,860", page)
	chromium(t, "--screenshot="+filepath.Join(*shots, "phone.png"), "--window-size=390,1900", page)
}
