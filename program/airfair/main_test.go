package airfair

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"airfair/internal/operate/sitefile"
	"airfair/internal/research/site"
)

const rooms = "testdata/rooms.json"

func airfair(t *testing.T, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, errs strings.Builder
	status = run(t.Context(), args, &out, &errs)
	return out.String(), errs.String(), status
}

func TestDemoShowsBeforeAndAfter(t *testing.T) {
	t.Parallel()
	out, errs, status := airfair(t, "demo")
	for _, want := range []string{"switch: channel", "predicted +", "BEFORE", "AFTER", "a model of DAWN", "a model of usteer"} {
		if status != 0 || !strings.Contains(out, want) {
			t.Fatalf("status %d, and no %q in:\n%s%s", status, want, out, errs)
		}
	}
}

func TestSimAndPlanPrintAPlan(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{{"sim", rooms, "--json", "--duration", "15m"}, {"sim", rooms, "--policy", "stock", "--json"}, {"plan", "--json", rooms}} {
		out, errs, _ := airfair(t, args...)
		var plan struct {
			APs map[string]struct {
				Channel int
				CWMin   int `json:"cw_min"`
			}
			Clients map[string]struct {
				AP      string
				Airtime float64
			}
			Stats map[string]float64
		}
		if err := json.Unmarshal([]byte(out), &plan); err != nil || len(plan.APs) != 6 || len(plan.Clients) != 30 {
			t.Fatalf("%v: %v\n%s%s", args, err, out, errs)
		}
		airtime := map[string]float64{}
		for _, c := range plan.Clients {
			airtime[c.AP] += c.Airtime
		}
		for name, sum := range airtime {
			if ap := plan.APs[name]; math.Abs(sum-1) > 1e-6 || ap.CWMin < 15 || ap.Channel < 36 {
				t.Errorf("%v: %s is %+v and shares out %v of its airtime", args, name, ap, sum)
			}
		}
		for _, key := range []string{"channel_switches", "power_changes", "client_moves", "last_change_s"} {
			if _, ok := plan.Stats[key]; ok != (args[0] == "sim") {
				t.Errorf("%v: stats %v", args, plan.Stats)
			}
		}
	}
}

func TestTuneReachesThePlanAndTheAgents(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "pair.json")
	if err := os.WriteFile(path, []byte(`{"version": 1, "channels": [36], "propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -91},
		"aps": [{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 36}, {"name": "b", "x": 32, "y": 0, "tx_dbm": 20, "channel": 36}],
		"clients": [{"name": "c", "x": -2, "y": 0}, {"name": "d", "x": 34, "y": 0}]}`), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, args := range map[string][]string{`"tx_dbm"`: {"plan", "--json"}, "20 →": {"sim", "--duration", "1h", "--clients", "ideal"}} {
		plain, _, _ := airfair(t, append(args, path)...)
		tuned, errs, _ := airfair(t, append(args, path, "--tune", "channel,power")...)
		if strings.Contains(plain, want) || !strings.Contains(tuned, want) {
			t.Errorf("%v: want %q only in the second of:\n%s%s%s", args, want, plain, tuned, errs)
		}
	}
}

func TestCompareWritesItsFiles(t *testing.T) {
	t.Parallel()
	page, table := filepath.Join(t.TempDir(), "r.html"), filepath.Join(t.TempDir(), "r.csv")
	out, errs, status := airfair(t, "compare", rooms, "--seeds", "1", "--duration", "10m", "--json", "--html", page, "--csv", table)
	if status != 0 || !json.Valid([]byte(out)) {
		t.Fatalf("status %d:\n%s%s", status, out, errs)
	}
	for _, path := range []string{page, table} {
		if text, err := os.ReadFile(path); err != nil || !strings.Contains(string(text), "fair") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for want, args := range map[string][]string{
		"nothing.json":       {"plan", "nothing.json"},
		"main.go:1:1":        {"sim", "main.go"},
		`policy "best"`:      {"sim", "--policy", "best"},
		`no clients "real"`:  {"sim", "--clients", "real"},
		`no knob "height"`:   {"sim", "--tune", "height"},
		"only channels":      {"plan", rooms, "--method", "ss-s", "--tune", "power"},
		"--duration":         {"sim", "--duration", "-1h"},
		"--steer-interval":   {"sim", "--steer-interval", "0s"},
		"--seeds":            {"compare", rooms, "--seeds", "0"},
		"no directory":       {"compare", rooms, "--html", "nowhere/r.html"},
		"over its input":     {"compare", rooms, "--csv", "./" + rooms},
		"airfair sim --help": {"sim", "--sed", "1"},
	} {
		if out, errs, status := airfair(t, args...); status == 0 || out != "" || !strings.Contains(errs, want) {
			t.Errorf("%v: status %d, output %q, errors %q; want %q", args, status, out, errs, want)
		}
	}
}

func written(t *testing.T, f *sitefile.File) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "site.json")
	text, err := json.Marshal(f)
	if err == nil {
		err = os.WriteFile(path, text, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestManyRadiosAreSummedUp(t *testing.T) {
	t.Parallel()
	for radios, listed := range map[int]bool{longestTable: true, longestTable + 1: false} {
		out, errs, _ := airfair(t, "sim", written(t, site.Grid(radios, 1, 5, 1)), "--policy", "stock", "--duration", "0s")
		if strings.Contains(out, "ap7") != listed || strings.Contains(out, "MOST ON ONE RADIO") == listed {
			t.Errorf("%d radios:\n%s%s", radios, out, errs)
		}
	}
}

func TestAnExportedSiteIsComparedWithItsPresent(t *testing.T) {
	t.Parallel()
	f := site.Grid(2, 1, 1, 1)
	f.APs[0].Node, f.APs[1].Node, f.Clients[0].Node = sitefile.Node{Name: "a"}, sitefile.Node{Name: "b"}, sitefile.Node{Name: "c"}
	f.ExtraLoss, f.MeasuredLoss = nil, []sitefile.Loss{{A: "a", B: "c", Loss: 70}}
	out, errs, _ := airfair(t, "compare", written(t, f), "--seeds", "1", "--duration", "1m", "--json")
	var report struct{ Policies []struct{ Policy string } }
	if err := json.Unmarshal([]byte(out), &report); err != nil || len(report.Policies) != 3 || report.Policies[0].Policy != "present" {
		t.Errorf("%v:\n%s%s", err, out, errs)
	}
}
