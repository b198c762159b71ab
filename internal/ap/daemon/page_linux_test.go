//go:build page

package daemon

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/testbed/airtest"
)

// TestPage shares one browser. The tests in this file have real daemons behind the page.
func TestPage(t *testing.T) {
	b := newBrowser(t)
	for name, test := range map[string]func(*testing.T, *browser){
		"AgentsStopHangAndReturn": agentsStopHangAndReturn, "FindASlowLaptop": findASlowLaptop,
		"LargeSites": largeSites, "RefreshUndoesNothing": refreshUndoesNothing, "GainsAndOneProposal": gainsAndOneProposal,
		"StrangersText": strangersText, "ThreeOClock": threeOClock, "WidthPowerAndRadar": widthPowerAndRadar,
		"Namesakes": namesakes,
		"LuCI": luciWithWriteRights, "LuCIReadOnly": luciWithReadRights, "Picture": picture,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, b)
		})
	}
}

// A frail radio can lose its hostapd, and then tells what the real driver does.
type frail struct {
	*airtest.Radio
	stopped atomic.Bool
}

func (f *frail) Health() []health.Finding {
	if !f.stopped.Load() {
		return nil
	}
	return []health.Finding{{Level: health.Failure, Subject: "wlan0: hostapd", Text: "it has no control socket", Fix: "start hostapd"}}
}

// freezable returns the address of a way to the page that, while frozen, takes
// requests and never answers, as a stopped process does.
func freezable(t *testing.T, page string, frozen *atomic.Bool) string {
	target, _ := url.Parse(page)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if frozen.Load() {
			<-r.Context().Done()
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func agentsStopHangAndReturn(t *testing.T, b *browser) {
	o := newOffice(t, "Office", "", "")
	var frozen atomic.Bool
	hung, p := b.open(t, freezable(t, o.page, &frozen), 1200), b.open(t, o.page, 1200)
	hung.shows(".af-verdict", "All is well.")
	frozen.Store(true)
	p.shows(".af-verdict", "All is well.")
	p.shows(".af-summary", "3 APs, 3 radios, 9 clients, seen from hall")

	o.rigs[2].stop()
	p.shows(".af-verdict", "Needs attention: canteen is missing.")
	p.await(`/^canteen .* is missing since .*\d\d:\d\d, for \d+ s/.test(one(".af-notice.af-failure").textContent)`)
	radio := &frail{Radio: o.air.Attach(2)}
	o.start("canteen", radio)
	p.shows(".af-verdict", "All is well.")

	radio.stopped.Store(true)
	radio.Queue <- agent.Radio{Channel: o.air.Radio(2).Channel}
	p.shows(".af-verdict", "Needs attention: canteen (wlan0: hostapd).")
	p.shows(".af-notice", "it has no control socket. Fix: start hostapd.")
	p.shows(".af-radio", "canteen/wlan0down")

	hung.await(`/no answer in 10 s.* What is shown is [1-9]\d+ s old/.test(one(".af-verdict").textContent) && one(".af-stale", "library/wlan0")`)
	frozen.Store(false)
	hung.await(`one(".af-verdict", "Needs attention") && !one(".af-stale")`)
	o.rigs[0].stop()
	p.shows(".af-verdict", "This AP does not answer")
}

func findASlowLaptop(t *testing.T, b *browser) {
	o := newOffice(t, "Office", "<script>a()</script>", "")
	o.lease("Annas-Laptop", "<img/src=x/onerror=a()>")
	p := b.open(t, o.page, 1200)
	p.shows(".af-client", "Annas-Laptop 192.168.1.100 "+airtest.ClientID(0).String(), "<img/src=x/onerror=a()>", airtest.ClientID(5).String())
	p.shows("h2", "canteen<script>a()</script>/wlan0")
	p.none("markup or controls", `all("main img, main script, .af-controls").map(n => n.outerHTML)`)
	p.await(`(r => r.length === 9 && r[0] < r[8] && r.every((x, i) => !i || r[i - 1] <= x))(all("summary .af-figure:last-child").map(n => +n.textContent))`)
	p.do(`enter(one("select"), "name")`)
	p.await(`all(".af-client b")[1].textContent === "Annas-Laptop"`)
	for _, words := range []string{"anna", "168.1.100", airtest.ClientID(0).String()} {
		p.do(`enter(one("input"), "` + words + `")`)
		p.await(`all("summary.af-row").length === 1 && one("summary", "Annas")`)
	}
	p.click("summary", "Annas")
	p.shows(".af-inside", "Why here", "has a transfer running", "Signal lowest -", " on hall<script>")
}

// picture makes the README's, from agents on simulated radios.
func picture(t *testing.T, b *browser) {
	if *shots == "" {
		t.Skip("-shots names no directory")
	}
	o := newOffice(t, "Office", "", "mode = 'auto'")
	o.lease("annas-laptop", "reception-pc", "pixel-8", "meeting-tv", "printer", "bens-ipad", "till", "thinkpad", "door-camera")
	time.Sleep(45 * time.Second) // the warm-up, a plan and its review
	p := b.open(t, o.page, 1200)
	p.shows(".af-client", "printer")
	p.picture("status", 1200, 1050)
}
