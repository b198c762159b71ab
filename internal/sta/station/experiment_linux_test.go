package station

import (
	"context"
	"encoding/json"
	"log/slog"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/config"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/nl80211"
	"airfair/wlan"
)

func TestAnExperimentHoldsAStationForItsLease(t *testing.T) {
	cfg, err := config.LoadStation("/dev/null", nil)
	if err != nil {
		t.Fatal(err)
	}
	cfg.Experiments = true
	d := &daemon{Options: Options{Log: slog.New(slog.DiscardHandler)}}
	d.settings.Store(&Settings{Station: cfg})
	d.trials.expiry, d.trials.hangUp = time.NewTimer(time.Hour), func() {}
	d.loops = map[string]*loop{"absent0": newLoop(d, nl80211.Interface{Name: "absent0", Address: wlan.MAC{2, 1}}, func() {})}
	ask := func(o override.Override) (status.Glance, string) {
		q := status.Question{Watch: time.Hour}
		if o.Kind != "" {
			q.Change = &override.Change{Override: o}
		}
		question, _ := json.Marshal(q)
		var box status.Box
		if err := json.Unmarshal(d.answerExperiment(question), &box); err != nil {
			t.Fatal(err)
		}
		return box.Watch.Agents[0], box.Error
	}
	trial := override.Override{Kind: override.Experiment, Policy: "kauffmann", For: time.Hour, Settings: override.Settings{SteerInterval: 5 * time.Second}}
	for want, bad := range map[string]override.Override{
		"only an experiment": {Kind: override.Pause},
		"must end":           {Kind: override.Experiment, Policy: agent.Fair},
		"unknown policy":     {Kind: override.Experiment, Policy: "absent", For: time.Hour},
		"out of range":       {Kind: override.Experiment, Policy: agent.Fair, For: time.Hour, Settings: override.Settings{SteerInterval: 1}},
	} {
		if g, fault := ask(bad); !strings.Contains(fault, want) || g.Mode != agent.Observe {
			t.Errorf("%+v: got %q in the mode %s, want %q", bad, fault, g.Mode, want)
		}
	}
	if g, fault := ask(trial); g.Mode != agent.Auto || g.Policy != trial.Policy || g.Settings.SteerInterval != 5*time.Second {
		t.Errorf("%s: under the experiment it is %+v", fault, g)
	}

	trial.For = time.Millisecond
	ask(trial)
	<-d.trials.expiry.C
	d.reviewLeases()
	if g, _ := ask(override.Override{}); g.Mode != agent.Observe || g.Settings.SteerInterval != time.Minute {
		t.Errorf("after the lease it is %+v", g)
	}

	trial.For = time.Hour
	ask(trial)
	cfg.Experiments = false
	d.openLine(context.Background())
	if g, _ := ask(override.Override{}); g.Mode != agent.Observe {
		t.Errorf("after opting out it is %+v", g)
	}
}
