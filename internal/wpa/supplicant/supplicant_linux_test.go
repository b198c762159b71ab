package supplicant

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/godbus/dbus/v5"

	"airfair/wlan"
)

// serve answers commands on a control socket, refuses the others, and keeps the last.
func serve(t *testing.T, replies map[string]string) (Client, *atomic.Value) {
	c, last := Client{Interface: "wlan0", Dir: t.TempDir(), Route: Socket}, new(atomic.Value)
	conn, err := net.ListenPacket("unixgram", filepath.Join(c.Dir, c.Interface))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	go func() {
		for buf := make([]byte, 256); ; {
			n, from, err := conn.ReadFrom(buf)
			if err != nil {
				return
			}
			last.Store(string(buf[:n]))
			reply, ok := replies[string(buf[:n])]
			if !ok {
				reply = "FAIL\n"
			}
			_, _ = conn.WriteTo([]byte(reply), from)
		}
	}()
	return c, last
}

func TestRoamsOnlyWhenFree(t *testing.T) {
	const roam = "ROAM 02:00:00:00:00:01"
	for _, c := range []struct {
		state, setting string
		roams          bool
	}{{"COMPLETED", "ssid", true}, {"COMPLETED", "bssid", false}, {"4WAY_HANDSHAKE", "ssid", false}} {
		client, last := serve(t, map[string]string{"STATUS": "id=3\nwpa_state=" + c.state + "\n", "GET_NETWORK 3 " + c.setting: "set", roam: "OK\n"})
		err := client.Roam(t.Context(), wlan.MAC{2, 0, 0, 0, 0, 1}, 2412)
		if (err == nil) != c.roams || (last.Load() == roam) != c.roams {
			t.Errorf("%+v: %v, after %q", c, err, last.Load())
		}
	}
}

func TestKnowsTheThreshold(t *testing.T) {
	const own, global = "GET_NETWORK 3 bgscan", "GET bgscan"
	for _, c := range []struct {
		replies map[string]string
		want    wlan.DBm
	}{
		{map[string]string{own: `"simple:30:-70:86400"`, global: "simple:30:-60:300"}, -70},
		{map[string]string{global: "learn:30:-45:300:/etc/db"}, -45},
		{map[string]string{own: `""`, global: "simple:30:-60:300"}, 0},
		{map[string]string{own: `"simple:30"`}, 0},
		{map[string]string{own: `"simple:30:0:300"`}, 0},
		{map[string]string{}, 0},
	} {
		c.replies["STATUS"] = "id=3\nwpa_state=COMPLETED\n"
		client, _ := serve(t, c.replies)
		if state, err := client.State(t.Context()); err != nil || state.RoamsBelow.Or(0) != c.want {
			t.Errorf("%v: %+v, %v", c.replies, state, err)
		}
	}
	for config, want := range map[string]wlan.DBm{"": -70, "[General]\nRoamThreshold = -80\n#RoamThreshold5G=-50": -76, "RoamThreshold5G=-60\r\nRoamThreshold=loud": -60} {
		if got := iwdThreshold(config); got != want {
			t.Errorf("%q: %v", config, got)
		}
	}
}

func TestSteersIWDOnlyWhereItOffersAWay(t *testing.T) {
	dir := t.TempDir()
	daemon := exec.CommandContext(t.Context(), "dbus-daemon", "--session", "--nofork", "--print-address", "--address=unix:path="+dir+"/bus")
	out, err := daemon.StdoutPipe()
	if err = errors.Join(err, daemon.Start()); err != nil {
		t.Skipf("no bus of our own: %v", err)
	}
	t.Cleanup(func() { _ = daemon.Wait() })
	address, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Skipf("no bus of our own: %v", err)
	}
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", strings.TrimSpace(address))
	client := Client{Interface: "wlan0", Dir: dir, Route: Auto}
	if _, err := client.State(t.Context()); err == nil || errors.Is(err, ErrIWD) {
		t.Errorf("on an empty bus: %v", err)
	}
	iwd, err := dbus.Connect(strings.TrimSpace(address))
	if err != nil {
		t.Fatal(err)
	}
	defer iwd.Close()
	if _, err := iwd.RequestName(iwdService, 0); err != nil {
		t.Fatal(err)
	}
	if _, err := client.State(t.Context()); !errors.Is(err, ErrIWD) {
		t.Errorf("with iwd: %v", err)
	}

	type objects = map[dbus.ObjectPath]map[string]map[string]dbus.Variant
	var developer atomic.Bool
	calls := make(chan string, 2)
	if err := errors.Join(
		iwd.ExportMethodTable(map[string]any{"GetManagedObjects": func() (objects, *dbus.Error) {
			all := objects{"/s": {iwdService + ".Device": {"Name": dbus.MakeVariant("wlan0")}, iwdService + ".Station": {"State": dbus.MakeVariant("connected")}}}
			if developer.Load() {
				all["/s"][iwdDebug] = nil
			}
			return all, nil
		}}, "/", "org.freedesktop.DBus.ObjectManager"),
		iwd.ExportMethodTable(map[string]any{
			"Scan": func(on []uint16) *dbus.Error { calls <- fmt.Sprint(on); return nil },
			"Roam": func(to []byte) *dbus.Error { calls <- fmt.Sprintf("%d", to); return nil },
		}, "/s", iwdDebug),
	); err != nil {
		t.Fatal(err)
	}
	if err := client.Roam(t.Context(), wlan.MAC{2}, 2437); !errors.Is(err, ErrIWD) || len(calls) > 0 {
		t.Errorf("as iwd usually runs: %v", err)
	}
	developer.Store(true)
	if err := client.Roam(t.Context(), wlan.MAC{2}, 2437); err != nil || len(calls) != 2 || <-calls+<-calls != "[2437][2 0 0 0 0 0]" {
		t.Errorf("in developer mode: %v", err)
	}
}
