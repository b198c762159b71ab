package daemon

import (
	"encoding/json"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/internal/testbed/experiment"
	"airfair/internal/testbed/experiment/field"
)

// testbed prepares an experiment of one treatment, and no client, on some daemons.
func testbed(t *testing.T, regime experiment.Regime, rigs ...*rig) (*field.Testbed, experiment.Turn, error) {
	t.Helper()
	access := experiment.Access{
		KeyFile: filepath.Join(rigs[0].dir, "key"), Bind: config.Bind{Addr: netip.MustParseAddr("127.0.0.1")}, APs: len(rigs), Iperf: "true",
	}
	for _, r := range rigs {
		access.Join = append(access.Join, r.status().Mesh.Address.String())
	}
	bed, err := field.New(access, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(bed.Close)
	plan := &experiment.Plan{Treatments: []experiment.Treatment{{Name: "mine", APs: regime}}, Repetitions: 1}
	_, err = bed.Prepare(t.Context(), plan)
	return bed, plan.Turns()[0], err
}

func TestExperimentsNeedConsentAndThePolicy(t *testing.T) {
	t.Parallel()
	a, b := pair(t, sitekey.Generate(), "experiments = true", "")
	if _, _, err := testbed(t, experiment.Regime{Policy: agent.Fair}, a, b); err == nil || !strings.Contains(err.Error(), "attic: it has not set experiments") {
		t.Errorf("with an AP that has not opted in: %v", err)
	}
	b.order(override.Override{Kind: override.Experiment, Policy: agent.Fair, For: time.Second}, false, "has not opted in")
	b.stop()
	if _, _, err := testbed(t, experiment.Regime{Policy: "elsewhere"}, a); err == nil || !strings.Contains(err.Error(), "apagent on hall has no policy elsewhere") {
		t.Errorf("with a policy that the AP lacks: %v", err)
	}
}

func TestAnExperimentSetsAnAPAndLeavesIt(t *testing.T) {
	t.Parallel()
	a := startRig(t, 1, sitekey.Generate(), "experiments = true")
	own := a.await("the radio", func(s status.Report) bool { return len(s.Radios) == 1 && s.Mesh.Address.IsValid() }).Radios[0].ChannelInterval
	regime := experiment.Regime{Policy: "kauffmann", Settings: override.Settings{ChannelInterval: time.Hour, Temperature: new(0.5)}}
	bed, turn, err := testbed(t, regime, a)
	if err != nil {
		t.Fatal(err)
	}
	look, err := bed.Begin(t.Context(), turn)
	if err != nil {
		t.Fatal(err)
	}
	if r := look.Radios[0]; r.Policy != regime.Policy || r.Mode != agent.Auto || *r.Settings.Temperature != 0.5 || r.Channel.Number != 1 || a.status().Radios[0].ChannelInterval != time.Hour {
		t.Errorf("under the experiment it is %+v", r)
	}
	a.order(override.Override{Kind: override.Pause}, false, "paused")
	if _, err := bed.Begin(t.Context(), turn); err == nil || !strings.Contains(err.Error(), "its operator has paused it") {
		t.Errorf("with a pause: %v", err)
	}
	a.order(override.Override{Kind: override.Pause}, true, "Ended")
	if err := bed.End(t.Context()); err != nil || len(a.status().Overrides) > 0 || a.status().Radios[0].ChannelInterval != own {
		t.Errorf("%v: it is left with:\n%s", err, a.status().Text())
	}

	a.order(override.Override{Kind: override.Experiment, Policy: regime.Policy, Settings: regime.Settings, For: 100 * time.Millisecond}, false, "has set the policy")
	if s := a.await("the end of the lease", inMode(agent.Observe)); s.Radios[0].Policy != agent.Fair || s.Radios[0].ChannelInterval != own {
		t.Errorf("it is left with:\n%s", s.Text())
	}
}

func TestAPeerCannotPauseAnAP(t *testing.T) {
	t.Parallel()
	cfg, err := config.Load(os.DevNull, nil)
	if err != nil {
		t.Fatal(err)
	}
	question, _ := json.Marshal(status.Question{Change: &override.Change{Override: override.Override{Kind: override.Pause}}})
	d := &daemon{settings: Settings{Config: cfg}}
	if box := decodeBox(d.answerPeer(t.Context(), question)); !strings.Contains(box.Error, "only its own operator") {
		t.Errorf("it answers %+v", box)
	}
}
