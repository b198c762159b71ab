// Package hostapdtest is a fake hostapd on real control sockets. It answers as
// OpenWrt's basic build does, until a test says otherwise with [Server.Handle].
package hostapdtest

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"airfair/internal/wpa/hostapd"
	"airfair/wlan"
)

// Silence is the reply of a handler that sends none.
const Silence = "\x00"

// A Server is one radio, with a socket for each BSS.
type Server struct {
	tasks   sync.WaitGroup
	sockets []*net.UnixConn

	mu        sync.Mutex
	status    hostapd.Status
	handlers  map[string]func(args string) string
	commands  []string
	listeners map[string]*net.UnixConn // by reply address
	probers   map[string]*net.UnixConn // those that asked for probe requests
}

// Dir returns a temporary directory whose path is short enough for sockets.
func Dir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "hostapd")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// Start serves a radio in dir until [Server.Stop] or the end of the test.
func Start(t testing.TB, dir string, status hostapd.Status) *Server {
	t.Helper()
	return start(t, dir, "", status)
}

// StartLink is [Start] for a radio that is one link of multi-link interfaces.
func StartLink(t testing.TB, dir string, link int, status hostapd.Status) *Server {
	t.Helper()
	return start(t, dir, fmt.Sprint("_link", link), status)
}

func start(t testing.TB, dir, suffix string, status hostapd.Status) *Server {
	t.Helper()
	s := &Server{status: status, handlers: map[string]func(string) string{}, listeners: map[string]*net.UnixConn{}, probers: map[string]*net.UnixConn{}}
	t.Cleanup(s.Stop)
	for _, bss := range status.BSSes {
		path := filepath.Join(dir, bss.Interface+suffix)
		_ = os.Remove(path) // left by an earlier Server
		c, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Net: "unixgram", Name: path})
		if err != nil {
			t.Fatal(err)
		}
		s.sockets = append(s.sockets, c)
		s.tasks.Go(func() { s.serve(c) })
	}
	return s
}

// Stop ends the server as a crash would: its socket files stay.
func (s *Server) Stop() {
	for _, c := range s.sockets {
		_ = c.Close()
	}
	s.tasks.Wait()
}

// Handle sets the answer to a command. The handler may call the Server.
func (s *Server) Handle(verb string, handler func(args string) string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handlers[verb] = handler
}

// Update changes what STATUS says.
func (s *Server) Update(change func(*hostapd.Status)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.status)
}

// Commands returns the commands received so far that start with prefix.
func (s *Server) Commands(prefix string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.commands), func(c string) bool { return !strings.HasPrefix(c, prefix) })
}

// Emit sends an event to the listeners of all BSSes, and returns how many got it.
func (s *Server) Emit(event string) (delivered int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	listeners := s.listeners
	if strings.HasPrefix(event, "RX-PROBE-REQUEST") {
		listeners = s.probers
	}
	for name, c := range listeners {
		if send(c, "<3>"+event, name) == nil {
			delivered++
		}
	}
	return delivered
}

// Detach forgets all listeners without telling them.
func (s *Server) Detach() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.listeners)
	clear(s.probers)
}

func send(c *net.UnixConn, text, to string) error {
	_ = c.SetWriteDeadline(time.Now().Add(time.Second))
	_, err := c.WriteToUnix([]byte(text), &net.UnixAddr{Net: "unixgram", Name: to})
	return err
}

func (s *Server) serve(c *net.UnixConn) {
	buf := make([]byte, 4096)
	for {
		n, from, err := c.ReadFromUnix(buf)
		if err != nil {
			return
		}
		verb, args, _ := strings.Cut(string(buf[:n]), " ")
		s.mu.Lock()
		s.commands = append(s.commands, string(buf[:n]))
		handler := s.handlers[verb]
		if handler == nil { // under the lock, so that no event overtakes ATTACH's reply
			_ = send(c, s.answer(verb, args, c, from.Name), from.Name)
		}
		s.mu.Unlock()
		if handler != nil {
			if reply := handler(args); reply != Silence {
				_ = send(c, reply, from.Name)
			}
		}
	}
}

func (s *Server) answer(verb, args string, c *net.UnixConn, from string) string {
	switch verb {
	case "PING":
		return "PONG\n"
	case "STATUS":
		return format(s.status)
	case "ATTACH":
		if args == "probe_rx_events=1" {
			s.probers[from] = c
		} else {
			s.listeners[from] = c
		}
		return "OK\n"
	case "SET", "UPDATE_BEACON":
		return "OK\n"
	case "LEVEL":
		if s.listeners[from] != nil || s.probers[from] != nil {
			return "OK\n"
		}
		return "FAIL\n"
	case "CHAN_SWITCH", "REQ_BEACON", "SHOW_NEIGHBOR":
		return "FAIL\n"
	}
	return "UNKNOWN COMMAND\n"
}

func format(s hostapd.Status) string {
	bit := map[bool]int{true: 1}
	text := fmt.Sprintf("state=%s\nfreq=%d\nieee80211n=%d\nieee80211ac=%d\nieee80211ax=%d\nieee80211be=%d\nbeacon_int=%d\ndtim_period=%d\n",
		s.State, s.Frequency, bit[s.Modes.HT], bit[s.Modes.VHT], bit[s.Modes.HE], bit[s.Modes.EHT],
		s.BeaconInterval.Microseconds()/1024, s.DTIMPeriod)
	for i, b := range s.BSSes {
		var ssid string
		for _, c := range []byte(b.SSID) {
			ssid += fmt.Sprintf(`\x%02x`, c)
		}
		text += fmt.Sprintf("bss[%[1]d]=%[2]s\nbssid[%[1]d]=%[3]v\nssid[%[1]d]=%[4]s\n", i, b.Interface, b.BSSID, ssid)
	}
	return text
}

// ParseSwitch reads the arguments of CHAN_SWITCH as hostapd does: whatever is
// left out is turned off.
func ParseSwitch(args string) (wlan.Channel, hostapd.Modes, error) {
	words := strings.Fields(args)
	if len(words) < 2 {
		return wlan.Channel{}, hostapd.Modes{}, fmt.Errorf("CHAN_SWITCH %q names no frequency", args)
	}
	values := map[string]wlan.MHz{"bandwidth": 20}
	for _, word := range append(words[2:], "freq="+words[1]) {
		key, text, _ := strings.Cut(word, "=")
		n, _ := strconv.Atoi(text)
		values[key] = wlan.MHz(n)
	}
	has := func(word string) bool { return slices.Contains(words, word) }
	c, err := wlan.ChannelAt(values["freq"], values["bandwidth"], values["center_freq1"]) //nolint:misspell // hostapd's spelling
	return c, hostapd.Modes{HT: has("ht"), VHT: has("vht"), HE: has("he"), EHT: has("eht")}, err
}
