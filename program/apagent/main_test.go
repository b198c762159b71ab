package apagent

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCommandLine(t *testing.T) {
	dir := t.TempDir()
	empty, socket := filepath.Join(dir, "empty"), filepath.Join(dir, "s")
	if err := os.WriteFile(empty, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	run := "run --config " + empty + " --bind 127.0.0.1 --hostapd-dir " + dir + " --control-socket " + socket
	for _, c := range []struct {
		args string
		code int
		want string
	}{
		{"--version", 0, "apagent "},
		{"--help", 0, "keygen"},
		{"help run", 0, "--channel-interval TIME"},
		{"status -h", 0, "--json"},
		{"keygen", 0, "airfair-site-1-"},
		{"keygen --station --key-file " + empty, 1, "holds no key"},
		{"", 2, "Usage"},
		{"start", 2, `got "start"`},
		{"keygen now", 2, `got "now"`},
		{run + " --colour", 2, "--colour"},
		{run + " --mode on", 1, `--mode: got "on", want observe or auto`},
		{run + " --key-file " + dir + "/absent", 1, "apagent keygen"},
		{run + " --key-file " + empty, 1, "holds no key"},
		{"help weight", 0, "weight MAC WEIGHT [flags]"},
		{"exclude", 2, "want apagent exclude MAC"},
		{"pin wlan0 6", 2, "want apagent pin [RADIO]"},
		{"exclude laptop", 1, "not a MAC address"},
		{"weight 02:00:5e:10:00:01 0", 1, "want a number from 0.01 to 100"},
		{"pause --for 2", 1, `got the time "2"`},
		{"rpcd list", 0, `"status":{}`},
		{"rpcd call", 1, "rpcd call METHOD"},
		{run + " --http :8946", 1, "an address of this box"},
		{"export --control-socket " + socket, 1, "no agent answers"},
		{"status --json --control-socket " + socket, 1, "no agent answers at " + socket},
	} {
		var stdout, stderr strings.Builder
		code := program().Execute(t.Context(), strings.Fields(c.args), &stdout, &stderr)
		used, unused := stdout.String(), stderr.String()
		if c.code != 0 {
			used, unused = unused, used
		}
		if code != c.code || !strings.Contains(used, c.want) || unused != "" {
			t.Errorf("apagent %s: status %d, output %q, errors %q", c.args, code, stdout.String(), stderr.String())
		}
	}
}
