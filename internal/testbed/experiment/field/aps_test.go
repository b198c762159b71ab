package field

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"airfair/internal/operate/status"
	"airfair/internal/testbed/experiment"
)

func TestAnEarlierReleaseServesOnlyWithoutAFile(t *testing.T) {
	text, err := os.ReadFile("../../compat/testdata/06078f7/status.json")
	var box status.Box
	if err == nil {
		err = json.Unmarshal(text, &box)
	}
	if err != nil {
		t.Fatal(err)
	}
	if g := glancesOf(box); len(g) == 0 || !g[0].Channel.Valid() || g[0].Settings.ChannelInterval == 0 || len(g[0].Links) != len(box.Radios[0].Clients) {
		t.Errorf("its radios are %+v", g)
	}
	for sample, want := range map[time.Duration]string{0: "<nil>", time.Second: "hall: its apagent is too old"} {
		b := &Testbed{plan: &experiment.Plan{Sample: sample}, aps: &APs{Names: []string{"hall"}, watches: []*status.Watch{box.Watch}}}
		if got := fmt.Sprint(b.checkAPs(new(experiment.Setup))); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
