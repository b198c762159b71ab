// Package web serves the status page and the metrics. It speaks the little of
// HTTP/1.1 that they need, GET and HEAD with one request to a connection, because
// the server of net/http is too large for an AP's flash.
package web

import (
	"bufio"
	"context"
	"embed"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"airfair/wlan"
)

const (
	// maxConnections bounds the open ones. Further ones wait their turn.
	maxConnections = 12
	// maxRequest bounds a request with its headers, in bytes.
	maxRequest = 16 << 10
	// readTime bounds the wait for a request, and answerTime the rest.
	readTime, answerTime = 5 * time.Second, 20 * time.Second
)

var (
	//go:embed page.html
	html string
	//go:embed page.css
	css string
	//go:embed page.js
	script string
	// drawing is the code that the page shares with the view in LuCI.
	//go:embed draw
	drawing embed.FS
)

// A Source has what the server shows. Several calls may run at once.
type Source struct {
	// Site returns a status.Site in JSON, and Metrics Prometheus's text.
	Site, Metrics func() []byte
	// Names and History return a status.Site with what is personal. They serve
	// other machines only while Personal says so.
	Names    func() []byte
	History  func(of wlan.MAC) []byte
	Personal func() bool
}

// Serve answers on l until ctx ends, and closes it.
func Serve(ctx context.Context, l net.Listener, source Source) {
	var wg sync.WaitGroup
	defer wg.Wait()
	context.AfterFunc(ctx, func() { _ = l.Close() })
	slots := make(chan struct{}, maxConnections)
	for ctx.Err() == nil {
		slots <- struct{}{}
		c, err := l.Accept()
		wg.Go(func() {
			defer func() { <-slots }()
			if err == nil {
				source.converse(ctx, c)
			} else if ctx.Err() == nil {
				time.Sleep(time.Second) // out of descriptors, most likely
			}
		})
	}
}

type request struct {
	method, path, query, host string
	// loopback says that it comes from this box.
	loopback bool
}

type response struct {
	status, kind string
	body         []byte
}

const success = "200 OK"

func refusal(status, text string) response {
	return response{status, "text/plain", []byte(text + "\n")}
}

func (s Source) converse(ctx context.Context, c net.Conn) {
	ctx, cancel := context.WithTimeout(ctx, readTime+answerTime)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = c.Close() })
	_ = c.SetReadDeadline(time.Now().Add(readTime)) // The context is the backstop.

	req, ok := readRequest(c)
	if req.method == "" {
		return // Browsers open connections in case they need them.
	}
	res := refusal("400 Bad Request", "The request is malformed or too long.")
	if ok {
		from, isTCP := c.RemoteAddr().(*net.TCPAddr)
		req.loopback = isTCP && from.IP.IsLoopback()
		res = s.answer(req)
	}
	head := fmt.Sprintf("HTTP/1.1 %s\r\nContent-Type: %s; charset=utf-8\r\nContent-Length: %d\r\n", res.status, res.kind, len(res.body)) +
		"Connection: close\r\nAllow: GET, HEAD\r\nCache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n" +
		"Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:\r\n\r\n"
	if req.method == "HEAD" {
		res.body = nil
	}
	out := net.Buffers{[]byte(head), res.body}
	if _, err := out.WriteTo(c); err != nil {
		return
	}
	// To close with bytes unread would reset the connection, and lose the answer.
	if tcp, ok := c.(*net.TCPConn); ok && tcp.CloseWrite() == nil {
		_, _ = io.CopyN(io.Discard, c, 4*maxRequest)
	}
}

// readRequest reads up to the empty line (RFC 9112, section 2.1).
func readRequest(r io.Reader) (req request, ok bool) {
	lines := bufio.NewReaderSize(io.LimitReader(r, maxRequest), 1024)
	first, _ := lines.ReadString('\n')
	words := strings.Fields(first)
	if len(words) > 0 {
		req.method = words[0]
	}
	if len(words) != 3 || !strings.HasPrefix(words[2], "HTTP/1.") {
		return req, false
	}
	req.path, req.query, _ = strings.Cut(words[1], "?")
	for {
		header, err := lines.ReadString('\n')
		if err != nil || strings.TrimSpace(header) == "" {
			return req, err == nil
		}
		if host, found := strings.CutPrefix(strings.ToLower(header), "host:"); found {
			req.host = strings.TrimSpace(host)
		}
	}
}

func (s Source) answer(req request) response {
	switch {
	case req.method != "GET" && req.method != "HEAD":
		return refusal("405 Method Not Allowed", "This page is read-only.")
	case req.path == "/metrics":
		return response{success, "text/plain; version=0.0.4", s.Metrics()}
	case !local(req.host):
		return refusal("421 Misdirected Request", "Call this AP by its address, or by a local name such as hall or hall.lan.")
	case req.path == "/":
		return response{success, "text/html", []byte(html)}
	case req.path == "/page.css":
		return response{success, "text/css", []byte(css)}
	case req.path == "/page.js":
		return response{success, "text/javascript", []byte(script)}
	case req.path == "/site.json":
		return response{success, "application/json", s.Site()}
	case req.path == "/names.json" || req.path == "/history.json":
		return s.personal(req)
	}
	file, err := drawing.ReadFile(strings.TrimPrefix(req.path, "/"))
	switch {
	case err != nil:
		return refusal("404 Not Found", "There are /, /site.json, /names.json, /history.json and /metrics.")
	case strings.HasSuffix(req.path, ".css"):
		return response{success, "text/css", file}
	}
	return response{success, "text/javascript", file}
}

func (s Source) personal(req request) response {
	if !req.loopback && !s.Personal() {
		return refusal("403 Forbidden", "Names and history are personal. To see them from here, set http_personal on this AP.")
	}
	if req.path == "/names.json" {
		return response{success, "application/json", s.Names()}
	}
	id, err := wlan.ParseMAC(strings.TrimPrefix(req.query, "of="))
	if err != nil {
		return refusal("400 Bad Request", "Name a radio or a client, as in /history.json?of=02:00:5e:10:00:01.")
	}
	return response{success, "application/json", s.History(id)}
}

// local reports whether no stranger can own a host name. One who could would
// point it at the AP, and have a visitor's browser read out the site's clients.
func local(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	host = strings.Trim(host, "[].")
	if _, err := netip.ParseAddr(host); err == nil || !strings.Contains(host, ".") {
		return true
	}
	return slices.ContainsFunc([]string{".lan", ".local", ".localhost", ".internal", ".home.arpa"}, func(zone string) bool { return strings.HasSuffix(host, zone) })
}
