package history

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

var laptop = wlan.MAC{2, 0xc}

func radio(n byte, now time.Duration, clients ...agent.ClientStatus) status.Radio {
	return status.Radio{Now: now, Status: agent.Status{Radio: wlan.MAC{2, 0xa, n}, Name: fmt.Sprint("hall/wlan", n), Up: true, Clients: clients}}
}

func client(signal wlan.DBm, rate wlan.Mbps) agent.ClientStatus {
	return agent.ClientStatus{MAC: laptop, Signal: wlan.Known(signal), Predicted: rate, Traffic: wlan.Known(rate / 2)}
}

func TestABadMinuteShowsForADay(t *testing.T) {
	var b Book
	const bad = 3*time.Hour + 2*time.Minute
	var now time.Duration
	runTo := func(end time.Duration) {
		for ; now < end; now += time.Minute {
			c := client(-50, 400)
			if now == bad {
				c = client(-81, 3)
			}
			b.Record(now, []status.Radio{radio(0, now, c)})
		}
		now -= time.Minute
	}
	runTo(26 * time.Hour)
	series := b.Of(now, laptop).Series
	for i, signal := range series["signal_dbm"] {
		wantSignal, wantRate := -50.0, 400.0
		if 2*time.Hour+time.Duration(i)*step == bad.Truncate(step) {
			wantSignal, wantRate = -81, 3
		}
		if rate := series["predicted_mbps"][i].Or(0); signal.Or(0) != wantSignal || math.Abs(rate/wantRate-1) > 0.04 {
			t.Errorf("period %d has %v dBm and %v Mb/s", i, signal, rate)
		}
	}
	if load := b.Of(now, radio(0, 0).Radio).Series; len(load["clients"]) != periods || load["clients"][0].Or(0) != 1 || math.Abs(load["traffic_mbps"][0].Or(0)-200) > 5 {
		t.Errorf("the radio has %v", load)
	}
	runTo(28 * time.Hour)
	for i, signal := range b.Of(now, laptop).Series["signal_dbm"] {
		if signal.Or(0) != -50 {
			t.Errorf("a day later, period %d has %v", i, signal)
		}
	}
}

func TestRoamsAndAbsence(t *testing.T) {
	var b Book
	for hour, on := range []int{0, 0, 1, -1, 1, -1} {
		radios := []status.Radio{radio(0, 0), radio(1, 0)}
		if on >= 0 {
			radios[on].Clients = []agent.ClientStatus{client(-60, 10)}
		}
		b.Record(time.Duration(hour)*time.Hour, radios)
	}
	var got []string
	h := b.Of(5*time.Hour, laptop)
	for _, v := range append(h.Arrivals, b.Departed(5*time.Hour)...) {
		got = append(got, fmt.Sprint(v.Radio, " ", v.Ago.Hours()))
	}
	if want := "[hall/wlan0 5 hall/wlan1 3 hall/wlan1 1 hall/wlan1 1]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
	if _, ok := h.Series["signal_dbm"][periods-1].Get(); ok {
		t.Error("it has a signal while it is away")
	}
	if b.Record(29*time.Hour, nil); b.Of(29*time.Hour, laptop).Series != nil || b.Departed(29*time.Hour) != nil {
		t.Error("it is remembered for more than a day")
	}
}

func TestChangesGetTheirGainAndProposalsStayOut(t *testing.T) {
	var b Book
	r := radio(0, time.Minute)
	r.Decisions = []agent.Decision{{At: time.Second, Kind: agent.Proposing}, {At: time.Minute, Kind: agent.Steering, What: "client " + laptop.String() + " to attic"}}
	b.Record(time.Hour, []status.Radio{r})
	r.Now, r.Decisions[1].Measured = 2*time.Minute, wlan.Known(0.2)
	b.Record(time.Hour+time.Minute, []status.Radio{r})
	for _, id := range []wlan.MAC{r.Radio, laptop} {
		if got := b.Of(2*time.Hour, id).Changes; len(got) != 1 || got[0].Measured.Or(0) != 0.2 || got[0].Ago != time.Hour {
			t.Errorf("%v has %+v", id, got)
		}
	}
}

// fullSize returns the bytes of a book that has been driven past each of its bounds.
func fullSize() uint64 {
	heap := func() uint64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return m.HeapAlloc
	}
	before, b := heap(), new(Book)
	for round := range 3 * maxChanges {
		now := time.Duration(round) * time.Minute
		r := radio(byte(round%(2*maxRadios)), now, make([]agent.ClientStatus, maxClients+10)...)
		for i := range r.Clients {
			r.Clients[i].MAC = wlan.MAC{2, byte(round / 100), byte(i >> 8), byte(i)}
		}
		r.Decisions = []agent.Decision{{At: now, What: strings.Repeat("x", 999), Why: strings.Repeat("y", 999)}}
		b.Record(now, []status.Radio{r})
	}
	defer runtime.KeepAlive(b)
	return heap() - before
}

func TestAFullBookIsSmall(t *testing.T) {
	if size := fullSize(); size > 600e3 {
		t.Errorf("it takes %d bytes", size)
	}
}

func BenchmarkFullBook(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(float64(fullSize()), "bytes-kept")
	}
}
