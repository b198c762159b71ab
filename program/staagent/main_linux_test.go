package staagent

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCommandLine(t *testing.T) {
	dir := t.TempDir()
	file, socket := filepath.Join(dir, "file"), filepath.Join(dir, "s")
	if err := os.WriteFile(file, []byte("weight = 2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	run := "run --config " + file + " --control-socket " + socket
	for _, c := range []struct {
		args string
		code int
		want string
	}{
		{"--version", 0, "staagent "},
		{"help run", 0, "--steer-interval TIME"},
		{"keygen", 2, "check, run or status"},
		{run + " --htb", 2, "--htb"},
		{run + " --weight 0", 1, `--weight: got "0"`},
		{run + " --supplicant iwd", 1, "want auto, socket or dbus"},
		{run + " --key-file " + dir + "/absent", 1, "apagent keygen --station"},
		{run + " --key-file " + file, 1, file + ":1: not a station key"},
		{"status --control-socket " + socket, 1, "no agent answers at " + socket},
	} {
		var out strings.Builder
		if code := program().Execute(t.Context(), strings.Fields(c.args), &out, &out); code != c.code || !strings.Contains(out.String(), c.want) {
			t.Errorf("staagent %s: status %d, output %q", c.args, code, out.String())
		}
	}
}
