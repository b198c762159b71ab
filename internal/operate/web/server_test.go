package web

import (
	"context"
	"io"
	"net"
	"strings"
	"sync"
	"testing"

	"airfair/wlan"
)

func TestRequests(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	defer wg.Wait()
	defer stop()
	wg.Go(func() {
		Serve(ctx, l, Source{Site: func() []byte { return []byte("clients") }, Metrics: func() []byte { return []byte("figures") }})
	})
	dial := func() net.Conn {
		c, err := net.Dial("tcp", l.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	silent := dial() // It holds up nobody, and not the way out.
	t.Cleanup(func() { _ = silent.Close() })

	for _, c := range []struct{ request, status, body string }{
		{"GET / HTTP/1.1\r\nHost: 192.0.2.1:8946", "200", html},
		{"GET /page.js?x HTTP/1.1\r\nhost: [fd00::1]:8946", "200", script},
		{"GET /site.json HTTP/1.1\r\nHost: Hall.LAN", "200", "clients"},
		{"GET /draw/show.js HTTP/1.1", "200", "}\n"},
		{"GET /draw/../server.go HTTP/1.1", "404", "/metrics.\n"},
		{"GET /history.json?of=x HTTP/1.1", "400", "00:01.\n"},
		{"HEAD /site.json HTTP/1.0", "200", "\r\n\r\n"},
		{"GET /metrics HTTP/1.1\r\nHost: ap.example.net", "200", "figures"},
		{"GET /site.json HTTP/1.1\r\nHost: ap.example.net", "421", "hall.lan.\n"},
		{"POST / HTTP/1.1\r\nContent-Length: 1\r\n\r\nx", "405", "read-only.\n"},
		{"GET /../key HTTP/1.1", "404", "/metrics.\n"},
		{"hello", "400", "too long.\n"},
		{"GET / HTTP/1.1\r\nCookie: " + strings.Repeat("x", maxRequest), "400", "too long.\n"},
	} {
		conn := dial()
		_, _ = io.WriteString(conn, c.request+"\r\n\r\n")
		got, err := io.ReadAll(conn)
		_ = conn.Close()
		if text := string(got); err != nil || !strings.HasPrefix(text, "HTTP/1.1 "+c.status) || !strings.HasSuffix(text, c.body) {
			t.Errorf("%.60q: %v, %.600q", c.request, err, text)
		}
	}
}

// A visitor is a connection that seems to come from an address.
type visitor struct {
	net.Conn
	from string
}

func (v visitor) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(v.from)} }

func TestNamesAndHistoryStayOnLoopbackUnlessAllowed(t *testing.T) {
	for _, c := range []struct {
		from, host     string
		allowed, shown bool
	}{
		{"127.0.0.1", "localhost", false, true}, {"::1", "[::1]", false, true},
		{"192.0.2.7", "127.0.0.1", false, false}, {"192.0.2.7", "hall.lan", true, true}, {"127.0.0.1", "ap.example.net", true, false},
	} {
		source := Source{
			Names: func() []byte { return []byte("private") }, History: func(wlan.MAC) []byte { return []byte("private") },
			Personal: func() bool { return c.allowed },
		}
		for _, path := range []string{"/names.json", "/history.json?of=02:00:00:00:00:01"} {
			near, far := net.Pipe()
			go source.converse(t.Context(), visitor{far, c.from})
			_, _ = io.WriteString(near, "GET "+path+" HTTP/1.1\r\nHost: "+c.host+"\r\n\r\n")
			if got, _ := io.ReadAll(near); strings.HasSuffix(string(got), "private") != c.shown {
				t.Errorf("%+v, %s: %s", c, path, got)
			}
		}
	}
}

func FuzzRequest(f *testing.F) {
	f.Add("GET /site.json?x HTTP/1.1\r\nHost: [fd00::1]:8946\r\n\r\n")
	f.Add("GET /site.json HTTP/1.1\nHOST: hall.lan.example.net.\n\n")
	f.Add("POST / HTTP/1.0\r\n")
	source := Source{Site: func() []byte { return []byte("clients") }, Metrics: func() []byte { return nil }, Personal: func() bool { return false }}
	f.Fuzz(func(t *testing.T, text string) {
		req, ok := readRequest(strings.NewReader(text))
		if !ok {
			return
		}
		readOnly := req.method == "GET" || req.method == "HEAD"
		if string(source.answer(req).body) == "clients" && (!readOnly || !strings.Contains(text, "/site.json") || strings.HasSuffix(req.host, ".net") && !strings.Contains(req.host, "%")) {
			t.Errorf("%+v gets the clients", req)
		}
	})
}
