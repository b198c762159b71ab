package daemon

import (
	"context"
	"net"
	"sync"
	"time"

	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/internal/operate/web"
	"airfair/wlan"
)

const (
	// siteKept and metricsKept are how long one answer serves all who ask.
	siteKept, metricsKept = 3 * time.Second, time.Second
	// historyPause is the least time between two questions about the history.
	historyPause = 250 * time.Millisecond
	// listenAgain is the pause after the page's address could not be had.
	listenAgain = 5 * time.Second
)

// servePage serves the page and the metrics until ctx ends. It waits for an
// address that is late or taken.
func (d *daemon) servePage(ctx context.Context) {
	var turn sync.Mutex
	source := web.Source{
		Site:    cached(siteKept, func() []byte { return d.site(ctx, status.Question{}) }),
		Metrics: cached(metricsKept, func() []byte { return d.report(ctx, false).Metrics() }),
		Names:   cached(siteKept, func() []byte { return d.site(ctx, status.Question{Brief: true, Names: true}) }),
		History: func(id wlan.MAC) []byte {
			turn.Lock()
			defer time.AfterFunc(historyPause, turn.Unlock)
			return d.site(ctx, status.Question{Brief: true, HistoryOf: id})
		},
		Personal: func() bool {
			d.mu.Lock()
			defer d.mu.Unlock()
			return d.settings.HTTPPersonal
		},
	}
	for first := true; ctx.Err() == nil; first = false {
		l, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(d.initial.HTTP))
		if err == nil {
			d.Log.Info("serving the status page", "address", l.Addr())
			d.setPage("http://"+l.Addr().String()+"/", nil)
			web.Serve(ctx, l, source)
			return
		}
		fault := health.Finding{Level: health.Warning, Subject: "page", Text: err.Error(), Fix: "give --http an address of this box and a free port"}
		if d.setPage("", []health.Finding{fault}); first {
			d.warn(fault)
		}
		select {
		case <-ctx.Done():
		case <-time.After(listenAgain):
		}
	}
}

func (d *daemon) setPage(url string, faults []health.Finding) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.page, d.pageFaults = url, faults
}

// cached calls get at most once in a span of time, so that no number of visitors
// can keep the agents or the mesh busy. It holds no memory between visits.
func cached(span time.Duration, get func() []byte) func() []byte {
	var mu sync.Mutex
	var kept []byte
	return func() []byte {
		mu.Lock()
		defer mu.Unlock()
		if kept == nil {
			kept = get()
			time.AfterFunc(span, func() {
				mu.Lock()
				defer mu.Unlock()
				kept = nil
			})
		}
		return kept
	}
}
