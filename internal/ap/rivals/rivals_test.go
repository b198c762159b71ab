package rivals

import (
	"strings"
	"testing"
	"testing/fstest"

	"airfair/internal/operate/health"
)

func TestEachRivalIsNamedOnce(t *testing.T) {
	if found := Check(fstest.MapFS{}); len(found) != 1 || found[0].Level != health.Warning {
		t.Errorf("blind: %v", found)
	}
	proc := fstest.MapFS{"1/comm": {Data: []byte("procd\n")}, "7/comm": {Data: []byte("dawnlight\n")}, "8/stat": {}}
	if found := Check(proc); len(found) != 1 || found[0].Level != health.OK {
		t.Errorf("alone: %v", found)
	}
	for pid, name := range map[string]string{"20": "usteerd", "21": "dawn", "22": "dawn"} {
		proc[pid+"/comm"] = &fstest.MapFile{Data: []byte(name + "\n")}
	}
	found := Check(proc)
	if len(found) != 2 || found[0].Level != health.Warning || !strings.HasPrefix(found[0].Text, "DAWN") || !strings.Contains(found[1].Fix, "service usteer disable") {
		t.Errorf("beside two: %v", found)
	}
}
