package supplicant

import (
	"bufio"
	"errors"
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
		err := client.Roam(t.Context(), wlan.MAC{2, 0, 0, 0, 0, 1})
		if (err == nil) != c.roams || (last.Load() == roam) != c.roams {
			t.Errorf("%+v: %v, after %q", c, err, last.Load())
		}
	}
}

func TestSaysThatIWDCannotBeSteered(t *testing.T) {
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
}
