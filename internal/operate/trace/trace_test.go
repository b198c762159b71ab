package trace

import (
	"bytes"
	"context"
	"crypto/aes"
	"encoding/base64"
	"encoding/json"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/beacon"
	"airfair/internal/testbed/airtest"
	"airfair/wlan"
)

var sample = flag.String("sample", "", "also write a short trace to this file, to add to testdata")

// ssid is not UTF-8, which JSON alone would not carry.
const ssid = "caf\xe9"

var secret = bytes.Repeat([]byte{7}, 32)

type run struct {
	trace   []byte
	agents  []Agent
	actions []agent.Action
	err     error
}

// record runs the office's agents for a minute of their time, and traces the first.
func record(t testing.TB, path string, limit int64, secret []byte) (r run) {
	t.Helper()
	recorder, err := Open(path, limit, secret, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	air := airtest.New(airtest.Office(), ssid)
	type delivery struct {
		to int
		ev agent.Event
	}
	var queue []delivery
	for n, to := range []*Recorder{recorder, nil, nil} {
		id, cfg := airtest.RadioID(n), agent.DefaultConfig()
		cfg.Name, cfg.Mode, cfg.ChannelInterval, cfg.SteerInterval = fmt.Sprintf("OpenWrt-%x/wlan0", id[3:]), agent.Auto, 5*time.Second, 5*time.Second
		cfg.Pinned = n > 0 // so that it falls to the first to switch
		cfg.ClientWeights, cfg.ExcludedClients = map[wlan.MAC]wlan.Weight{airtest.ClientID(1): 2}, []wlan.MAC{airtest.ClientID(7)}
		r.agents, queue = append(r.agents, to.NewAP(id, cfg, Seed{byte(n)})), append(queue, delivery{n, air.Radio(n)})
	}
	for now := time.Duration(0); now < time.Minute; now += 50 * time.Millisecond {
		for n, a := range r.agents {
			if now >= a.Wake() {
				queue = append(queue, delivery{n, agent.Tick{}})
			}
		}
		for ; len(queue) > 0; queue = queue[1:] {
			from := queue[0].to
			for _, action := range r.agents[from].Step(now, queue[0].ev) {
				if from == 0 {
					r.actions = append(r.actions, action)
				}
				for n := range r.agents {
					if g, ok := action.(agent.Gossip); ok {
						queue = append(queue, delivery{n, agent.Received(g)})
					} else if s, ok := action.(agent.Send); ok && slices.Contains(s.To, airtest.RadioID(n)) {
						queue = append(queue, delivery{n, agent.Received{Message: s.Message}})
					}
				}
				for _, ev := range air.Do(from, action) {
					queue = append(queue, delivery{from, ev})
				}
			}
		}
	}
	ended, end := context.WithCancel(t.Context())
	end()
	recorder.Run(ended)
	if r.trace, err = os.ReadFile(path); err != nil {
		t.Fatal(err)
	}
	r.err = recorder.Err()
	return r
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func fresh(t testing.TB) string { return filepath.Join(t.TempDir(), "trace") }

func replay(t *testing.T, trace []byte, policy agent.PolicyName) *Replay {
	t.Helper()
	r, err := Run(t.Context(), "trace", bytes.NewReader(trace), policy)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func has(decisions []agent.Decision, kinds ...agent.DecisionKind) bool {
	return slices.ContainsFunc(decisions, func(d agent.Decision) bool { return slices.Contains(kinds, d.Kind) })
}

func TestReplayRepeatsTheRecord(t *testing.T) {
	t.Parallel()
	trace := record(t, fresh(t), 1e8, nil).trace
	if *sample != "" {
		if err := os.WriteFile(*sample, trace, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	r := replay(t, trace, "")
	if radio := r.Radios[0]; !r.Same || !has(radio.Recorded, agent.Switching, agent.Steering) || !reflect.DeepEqual(radio.Recorded, radio.Replayed) {
		t.Errorf("the replay is %+v", radio)
	}
	if other := replay(t, bytes.Replace(trace, []byte(`"seed":"AA`), []byte(`"seed":"BB`), 1), ""); other.Same || other.Radios[0].Differs == 0 {
		t.Error("another seed gives the same actions")
	}
	if other := replay(t, trace, "hou-gupta").Radios[0].Replayed; !has(other, agent.Proposing) || has(other, agent.Switching, agent.Steering) {
		t.Errorf("another policy decides %+v", other)
	}
}

func TestPseudonymsStayInTheTrace(t *testing.T) {
	t.Parallel()
	r := record(t, fresh(t), 1e8, secret)
	if got := replay(t, r.trace, ""); !got.Same || !has(got.Radios[0].Replayed, agent.Switching, agent.Steering) {
		t.Errorf("the replay is %+v", got.Radios[0])
	}
	text := slices.Clone(r.trace)
	for _, m := range regexp.MustCompile(`"Message":"([^"]+)"`).FindAllSubmatch(r.trace, -1) {
		text, _ = base64.StdEncoding.AppendDecode(text, m[1])
	}
	if len(text) == len(r.trace) {
		t.Fatal("the trace has no messages")
	}
	var tags []beacon.Tag
	for n := range 9 {
		tags = append(tags, beacon.TagOf(airtest.RadioID(n)))
		for _, id := range []wlan.MAC{airtest.RadioID(n), airtest.ClientID(n)} {
			for _, form := range []string{id.String(), string(id[:]), fmt.Sprintf("-%x/", id[3:])} {
				if bytes.Contains(text, []byte(form)) {
					t.Errorf("the trace has %q", form)
				}
			}
		}
	}

	s := r.agents[0].Status(time.Minute)
	if s.Radio != airtest.RadioID(0) || s.Name != "OpenWrt-1001a0/wlan0" || s.Clients[0].MAC[3] != 0x20 {
		t.Errorf("its status is %+v", s)
	}
	if !slices.ContainsFunc(r.agents[1].Status(time.Minute).Neighbours, func(n agent.NeighbourStatus) bool { return n.Name == s.Name }) {
		t.Error("its neighbour does not know it by its real name")
	}
	deferred, m := 0, newMasked(must(aes.NewCipher(secret)))
	for _, action := range r.actions {
		if a, ok := action.(agent.Send); ok {
			sent := a.Message.Encode()
			hidden := must(agent.Decode(rewrite(m.hide, a.Message).Encode()))
			if hidden.From() == a.Message.From() || !bytes.Equal(rewrite(m.show, hidden).Encode(), sent) || !bytes.Equal(a.Message.Encode(), sent) {
				t.Errorf("the message %x does not come back as it was", sent)
			}
		}
		if a, ok := action.(agent.Advertise); ok && a.Summary != nil {
			for _, tag := range a.Summary.Defers {
				if deferred++; !slices.Contains(tags, tag) {
					t.Errorf("its beacon has the tag %v, of no real BSSID", tag)
				}
			}
		}
	}
	if deferred == 0 {
		t.Error("its beacon never named a neighbour")
	}
}

func TestLinksAndBoxesAreCarriedUnderPseudonyms(t *testing.T) {
	t.Parallel()
	path, phy := fresh(t), wlan.PHY{Standard: wlan.StandardAC, Streams: 2}
	recorder := must(Open(path, 1e6, secret, nil))
	radio := airtest.New(airtest.Office(), "office").Radio(0)
	radio.PHY, radio.Backhaul, radio.Box = phy, 240, airtest.RadioID(7)
	radar := agent.Radar{Channel: must(wlan.NewChannel(wlan.Band5GHz, 52, 80))}
	radio.MaxWidth, radio.MaxPower, radio.Unchecked = 80, wlan.Known[wlan.DBm](20), []agent.Unchecked{{Channel: radar.Channel, Check: time.Minute}}
	sampled := agent.Sampled{Clients: []agent.ClientSample{{MAC: airtest.ClientID(0), Upload: wlan.Known[wlan.Mbps](3), PHY: phy}}}
	a := recorder.NewAP(airtest.RadioID(0), agent.DefaultConfig(), Seed{})
	a.Step(0, radio)
	a.Step(1, sampled)
	a.Step(2, radar)
	ended, end := context.WithCancel(t.Context())
	end()
	recorder.Run(ended)

	trace, show := must(os.ReadFile(path)), newMasked(recorder.pseudonyms).show
	var got []agent.Event
	for text := range bytes.Lines(trace) {
		var l line
		if err := json.Unmarshal(text, &l); err == nil && l.Event != nil {
			got = append(got, rewrite(show, must(l.Event.event())))
		}
	}
	if !reflect.DeepEqual(got, []agent.Event{radio, sampled, radar}) || bytes.Contains(trace, []byte(radio.Box.String())) {
		t.Errorf("%+v came of the trace\n%s", got, trace)
	}
}

func TestTheFileIsBoundedAndNeverOverwritten(t *testing.T) {
	t.Parallel()
	path := fresh(t)
	first := record(t, path, 10_000, nil)
	if len(first.trace) > 10_000 || first.err == nil || !replay(t, first.trace, "").Same {
		t.Errorf("%d bytes, and the error %v", len(first.trace), first.err)
	}
	if err := os.Truncate(path, int64(len(first.trace)-9)); err != nil {
		t.Fatal(err)
	}
	second := record(t, path, 20_000, nil)
	if r := replay(t, second.trace, ""); len(second.trace) > 20_000 || !r.Same || len(r.Radios) != 2 || len(r.Torn) != 1 {
		t.Errorf("after a crash and a restart: %d bytes, %+v", len(second.trace), r)
	}
	if _, err := Open(path, 1e6, secret, nil); err == nil {
		t.Error("it mixes pseudonyms with real addresses")
	}
	if err := os.WriteFile(path, []byte("a key"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path, 1e6, nil, nil); err == nil {
		t.Error("it writes into another file")
	}
}

// Every release must read the samples. It need not decide as they did.
func TestSamplesOfEarlierReleases(t *testing.T) {
	t.Parallel()
	trace, err := os.ReadFile("testdata/version1.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	if r := replay(t, trace, "").Radios[0]; r.Events != bytes.Count(trace, []byte("\n"))-2 || !has(r.Recorded, agent.Switching, agent.Steering) {
		t.Errorf("the replay is %+v", r)
	}
}

const header = magic + "1}\n"

func TestBadTraces(t *testing.T) {
	t.Parallel()
	started := header + `{"start":{"seed":"` + base64.StdEncoding.EncodeToString(secret) + `","config":{"Policy":"fair"}}}` + "\n"
	for text, want := range map[string]string{
		"":                                     "t: the file is empty",
		"time,rate\n":                          "t:1: not a trace",
		magic + "2}":                           "t:1: the trace has version 2",
		header + "{\"radio\n{}":                "t:2: the line is cut off",
		header + `{"event":{"type":"Tick"}}`:   "t:2: no earlier line starts",
		header + `{"start":{"seed":"AAAA"}}`:   "t:2: the seed has 3 bytes",
		started + `{"event":{"type":"Storm"}}`: `t:3: this release has no event "Storm"`,
		started + `{"event":{"type":"Received","data":{"Message":"AAAA"}}}`: "t:3: malformed message",
	} {
		if _, err := Run(t.Context(), "t", strings.NewReader(text), ""); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzRun(f *testing.F) {
	trace, err := os.ReadFile("testdata/version1.jsonl")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(trace[:6000], false)
	f.Add([]byte(header), true)
	f.Fuzz(func(t *testing.T, data []byte, other bool) {
		policy := map[bool]agent.PolicyName{true: "kauffmann"}[other]
		if _, err := Run(t.Context(), "t", bytes.NewReader(data), policy); err != nil && !strings.HasPrefix(err.Error(), "t:") {
			t.Errorf("the error has no place: %v", err)
		}
	})
}
