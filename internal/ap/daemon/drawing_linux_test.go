//go:build page

package daemon

import (
	"encoding/json"
	"fmt"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/ap/history"
	"airfair/internal/operate/status"
	"airfair/internal/operate/web"
	"airfair/wlan"
)

// The tests in this file give the page's own server sites that are made up.

func tuning(number int, width wlan.MHz) wlan.Channel {
	if number < 15 {
		return wlan.Channel{Band: 2, Number: number, Width: 20, Centre: wlan.MHz(2407 + 5*number)}
	}
	return wlan.Channel{Band: 5, Number: number, Width: width, Centre: wlan.MHz(5000+5*number) - 10 + width/2}
}

// madeUp returns a site of dual-band APs, with three clients on each radio.
func madeUp(radios int) status.Site {
	places := []string{"reception", "second-floor-meeting-room-north", "library", "canteen", "workshop"}
	site := status.Site{Boxes: make([]status.Box, (radios+1)/2)}
	for n := range radios {
		box := &site.Boxes[n/2]
		box.Name = fmt.Sprint(places[n/2%len(places)], "-", n/2+1)
		channel := tuning(1+5*(n/2%3), 20)
		if n%2 == 1 {
			channel = tuning([]int{36, 44, 52, 60, 100, 108, 116, 132, 149, 157}[n/2%10], []wlan.MHz{40, 20, 40}[n/2%3])
		}
		iface := fmt.Sprintf("phy%d-ap0", n%2)
		s := agent.Status{
			Radio: wlan.MAC{2, 0xa, 5: byte(n)}, Name: box.Name + "/" + iface, Up: true, Mode: agent.Auto, Policy: agent.Fair,
			Channel: channel.Number, Spectrum: channel, Networks: []agent.Network{{SSID: "Office"}}, P: 0.5, Why: "no other is better",
			Neighbours: []agent.NeighbourStatus{{Radio: wlan.MAC{2, 0xf, 5: byte(n % 4)}, Foreign: true, Channel: tuning(3+n%4*2, 20), Load: 0.1}},
		}
		if n >= 6 {
			other := site.Boxes[n/2-3].Radios[n%2]
			s.Neighbours = append(s.Neighbours, agent.NeighbourStatus{Radio: other.Radio, Name: other.Name, Channel: other.Spectrum, Signal: wlan.Known[wlan.DBm](-70)})
		}
		for i := range 3 {
			s.Clients = append(s.Clients, agent.ClientStatus{
				MAC: wlan.MAC{2, 0xc, 4: byte(n), 5: byte(i)}, SSID: "Office", Weight: 1, Signal: wlan.Known[wlan.DBm](-60),
				Predicted: wlan.Mbps(10 + 3*n + i), Why: "no other radio is better",
			})
		}
		box.Radios = append(box.Radios, status.NewRadio(iface, 24*time.Hour, s))
	}
	return site
}

func encoded(site status.Site) []byte {
	text, _ := json.Marshal(site)
	return text
}

// serving returns the address of a page. Names and history are empty unless the source has them.
func serving(t *testing.T, source web.Source) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	if source.Names == nil {
		source.Names = func() []byte { return []byte(`{"boxes":[]}`) }
	}
	if source.History == nil {
		source.History = func(wlan.MAC) []byte { return []byte(`{"boxes":[]}`) }
	}
	var wg sync.WaitGroup
	wg.Go(func() { web.Serve(t.Context(), l, source) })
	t.Cleanup(wg.Wait)
	return "http://" + l.Addr().String() + "/"
}

func (b *browser) openSite(t *testing.T, site status.Site, width int) *tab {
	p := b.open(t, serving(t, web.Source{Site: func() []byte { return encoded(site) }}), width)
	p.await(`one(".af-radio")`)
	return p
}

// fits wants nothing to be cut or to scroll sideways.
func (p *tab) fits() {
	p.t.Helper()
	p.none("too wide", `all("html, .af-page *:not(input, select, svg *)").filter(n => n.clientWidth > 0 && n.scrollWidth > n.clientWidth + 1).map(n => n.outerHTML.slice(0, 120))`)
}

func largeSites(t *testing.T, b *browser) {
	for _, radios := range []int{12, 50} {
		t.Run(fmt.Sprint(radios), func(t *testing.T) {
			p := b.openSite(t, madeUp(radios), 1200)
			p.await(fmt.Sprintf(`all(".af-who .af-name").length === %d && all(".af-radio h2").length === %[1]d && one(".af-who .af-shares")`, radios))
			p.await(`(bars => bars.length >= 9 && new Set(bars).size === bars.length)(all(".af-block i").map(n => n.style.background).filter(Boolean))`)
			for _, width := range []int{1200, 320} {
				p.resize(width, 800)
				p.fits()
				p.none("labels that overlap", `all(".af-name, .af-label").map(n => [n.textContent, n.getBoundingClientRect()]).filter(([, a], i, labels) =>
					labels.slice(0, i).some(([, b]) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom))`)
				p.picture(fmt.Sprint(radios, "-radios-", width), width, 2200)
			}
		})
	}
}

// Every fresh AP is called OpenWrt, and only its radios' names have part of its address.
func namesakes(t *testing.T, b *browser) {
	site := madeUp(4)
	for i := range site.Boxes {
		box := &site.Boxes[i]
		box.Name, box.Radios[0].Name = "OpenWrt", fmt.Sprintf("OpenWrt-00000%d/phy0-ap0", i)
	}
	site.Boxes[1].Notes = []string{"it is paused"}
	p := b.openSite(t, site, 1200)
	p.shows(".af-summary", "seen from OpenWrt-000000")
	p.shows(".af-troubles", "OpenWrt-000001: it is paused")
}

func refreshUndoesNothing(t *testing.T, b *browser) {
	var round atomic.Int64
	p := b.open(t, serving(t, web.Source{Site: func() []byte {
		// Each answer has other figures, another order of clients, and one more change.
		site, n := madeUp(4), round.Add(1)
		r := &site.Boxes[0].Radios[0]
		r.Why, r.Clients[0].Predicted, r.Clients[1].Predicted = fmt.Sprint("of round ", n), wlan.Mbps(1+n%2*99), wlan.Mbps(100-n%2*99)
		for i := range 30 + n {
			r.Decisions = append(r.Decisions, agent.Decision{At: time.Duration(i) * time.Minute, Kind: agent.Noting, What: fmt.Sprint("number ", i)})
		}
		return encoded(site)
	}}), 1200)
	refreshed := func() {
		p.shows(".af-changes li", fmt.Sprint("number ", 31+round.Load()))
	}
	p.click(".af-radio summary", "Why")
	p.shows(".af-radio p", "of round")
	p.do(`window.focused = one("summary", "02:0c:00:00:00:00"); focused.focus(); one(".af-changes ol").scrollTop = 200; scrollTo(0, 150);
		getSelection().selectAllChildren(one(".af-radio p", "of round")); window.selected = String(getSelection());`)
	refreshed()
	p.await(`document.activeElement === focused && selected.includes("of round") && String(getSelection()) === selected &&
		one(".af-changes ol").scrollTop >= 200 && scrollY > 100 && one(".af-radio details").open`)

	p.none("an open part draws without end", `new Promise(done => {
		let made = 0;
		const make = document.createElement;
		document.createElement = tag => (made += tag === "select", make.call(document, tag));
		const rounds = () => performance.getEntriesByType("resource").length, before = rounds();
		setTimeout(() => done(made > rounds() - before + 3 ? [made] : []), 500);
	})`)

	p.do(`one("input").focus()`)
	p.call("Input.insertText", params{"text": "recep"}, nil)
	refreshed()
	p.await(`document.activeElement.value === "recep" && all("summary.af-row").length === 6 && !one(".af-radio p", selected)`)
}

func gainsAndOneProposal(t *testing.T, b *browser) {
	site := madeUp(2)
	first, second := &site.Boxes[0].Radios[0], &site.Boxes[0].Radios[1]
	decision := func(minutesAgo time.Duration, kind agent.DecisionKind, what string, predicted float64) agent.Decision {
		return agent.Decision{At: first.Now - minutesAgo*time.Minute, Kind: kind, What: what, Predicted: wlan.Known(predicted)}
	}
	good, idle := decision(58, agent.Reviewing, "a plan", 0.4), decision(28, agent.Reviewing, "a plan", 0.2)
	good.Measured, good.Why, idle.Why = wlan.Known(0.35), "the clients are no worse off", "no measurement: they are idle"
	first.Decisions = []agent.Decision{good, decision(30, agent.Steering, "client B", 0.2), idle, decision(9, agent.Proposing, "an old idea", 0.9)}
	second.Decisions = []agent.Decision{
		decision(90, agent.Switching, "channel D", 0.7), decision(60, agent.Switching, "channel A", 0.4),
		decision(20, agent.Accessing, "CWmin E", 0.1), decision(1, agent.Powering, "power C", 0.3),
	}
	first.Would = []agent.Decision{decision(0, agent.Proposing, "switch to 6", 0.1)}
	second.Would = []agent.Decision{decision(0, agent.Proposing, "switch to 11", 0.5), decision(0, agent.Proposing, "move a client", 0.5)}

	p := b.openSite(t, site, 1200)
	p.shows(".af-changes > ol li", "channel Apredicted +40%, measured +35%: the clients are no worse off", "client Bpredicted +20%, not measured: they are idle",
		"power Cpredicted +30%, still being measured", "channel Dpredicted +70%, not measured: the AP", "CWmin Epredicted +10%, not measured: the agents")
	p.shows(".af-proposal", "switch to 11", "move a client", "+50%")
	p.await(`all(".af-changes > ol li").length === 5 && !one("main", "switch to 6") && !one("main", "an old idea")`)
}

func strangersText(t *testing.T, b *browser) {
	const hebrew, arabic, family = "רשת", "شبكة", "👨\u200d👩\u200d👧 home"
	site := madeUp(2)
	r := &site.Boxes[0].Radios[0]
	r.Networks = []agent.Network{{SSID: hebrew}, {SSID: arabic}, {SSID: "5"}, {SSID: family}, {SSID: "<img src=x onerror=a()>\u202e"}, {SSID: "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW"}}
	r.Why, r.Clients[0].SSID = "it hears "+hebrew+", 36 dB above "+arabic, hebrew
	p := b.openSite(t, site, 320)
	p.click(".af-radio summary", "Why")
	p.click("summary", r.Clients[0].MAC.String())
	p.shows(".af-radio", family, `<img src=x onerror=a()>\u{202e}`, "36 dB")
	p.none("markup", `all("main img")`)
	p.fits()
	p.resize(500, 800)
	// On a line, each piece of text must stand to the right of the one before.
	p.none("text out of order", `all(".af-radio p, .af-inside p").filter(line => {
		const walker = document.createTreeWalker(line, NodeFilter.SHOW_TEXT), boxes = [];
		while (walker.nextNode()) { const range = new Range(); range.selectNode(walker.currentNode); boxes.push(...range.getClientRects()); }
		return boxes.some((box, i) => i > 0 && Math.abs(box.top - boxes[i - 1].top) < 6 && box.left < boxes[i - 1].left);
	}).map(line => line.textContent)`)
	p.picture("strangers", 320, 1500)
}

func widthPowerAndRadar(t *testing.T, b *browser) {
	site := madeUp(2)
	r := &site.Boxes[0].Radios[1]
	r.MaxWidth, r.TxPower, r.PowerCut, r.Radar = 80, wlan.Known[wlan.DBm](17), 3, []wlan.MHz{5260}
	r.WhyWidth, r.WhyPower, r.Untapped = "of the crowd", "its clients are near", []agent.KnobGain{{Knob: agent.TunePower, Gain: 0.12}}
	r.Clients[0].PHY, r.Clients[0].Duty, r.Clients[0].Uplink = wlan.PHY{Standard: wlan.StandardAX, Streams: 2}, 0.25, 0.1
	site.Boxes[0].Radios[0].Up, site.Boxes[0].Radios[0].Checking = false, true
	p := b.openSite(t, site, 1200)
	p.do(`all("summary").forEach(s => s.click())`)
	p.shows(".af-radio", "40 MHz of 80 · 17 dBm, 3 dB down", "Why this width: of the crowd", "Why this power: its clients are near", "power in tune, it expects +12%", "keeps off 5260 MHz", "radar check")
	p.shows(".af-clients", "802.11ax, 2 streams", "running 25% of the time, and 10% of them go up")
}

// threeOClock has a laptop that was on a far AP for a while, nine hours ago, and has left since.
func threeOClock(t *testing.T, b *browser) {
	const day, bad = 24 * time.Hour, 15 * time.Hour
	site, laptop := madeUp(4), wlan.MAC{2, 0xd}
	var books [2]history.Book
	for now := time.Duration(0); now <= day; now += time.Minute {
		wave := math.Sin(now.Hours())
		c, on := agent.ClientStatus{MAC: laptop, Signal: wlan.Known(wlan.DBm(-55 + 4*wave)), Predicted: wlan.Mbps(120 + 30*wave), Traffic: wlan.Known(wlan.Mbps(9 + 8*wave))}, 0
		if now >= bad && now < bad+40*time.Minute {
			c.Signal, c.Predicted, c.Traffic, on = wlan.Known[wlan.DBm](-84), 2, wlan.Known[wlan.Mbps](2), 1
		}
		for i := range books {
			r := site.Boxes[i].Radios[1]
			if r.Now, r.Clients = now, r.Clients[:3:3]; i == on && now < day-time.Hour {
				r.Clients = append(r.Clients, c)
			}
			if i == on && now == bad {
				r.Decisions = []agent.Decision{{At: now, Kind: agent.Steering, What: "client " + laptop.String() + " to reception", Why: "it is weak here"}}
			}
			books[i].Record(now, []status.Radio{r})
		}
	}
	p := b.open(t, serving(t, web.Source{
		Site: func() []byte { return encoded(site) },
		Names: func() []byte {
			return encoded(status.Site{Boxes: []status.Box{{Departed: books[0].Departed(day)}, {Hosts: []status.Host{{MAC: laptop, Name: "annas-laptop"}}}}})
		},
		History: func(id wlan.MAC) []byte {
			return encoded(status.Site{Boxes: []status.Box{{History: new(books[0].Of(day, id))}, {History: new(books[1].Of(day, id))}, {Name: "attic"}}})
		},
	}), 320)
	p.click("summary", "annas-laptop")
	p.shows("summary", "left reception-1/phy1-ap0 at")
	p.shows(".af-history", "Signal lowest -84 dBm at", "Could get lowest 2 Mb/s at", "roamed to second-floor-meeting-room-north-2/phy1-ap0", "roamed to reception-1",
		"client annas-laptop to reception", "Nothing came from attic")
	for hoursAgo, want := range map[float64]string{8.7: "Signal -84 dBm at", 0.3: "Signal nothing at"} {
		p.do(fmt.Sprintf(`one(".af-charts").dispatchEvent(new MouseEvent("click", {clientX: (box => box.right - box.width * %v / 24)(one(".af-charts").getBoundingClientRect())}))`, hoursAgo))
		p.shows(".af-chart", want)
	}
	p.do(`all(".af-radio summary")[1].click()`)
	p.shows(".af-radio .af-chart", "Clients highest 4 at", "Traffic highest 1")
	p.fits()
	p.picture("history", 320, 3000)
}
