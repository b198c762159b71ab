//go:build compat

package compat

import (
	"flag"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"airfair/internal/operate/health"
	"airfair/internal/operate/sitefile"
	"airfair/internal/operate/status"
	"airfair/internal/operate/trace"
)

var record = flag.String("record", "", "write what the programs offer into this `file`, at a release")

// A surface is what scripts can lean on: each name, such as "flag airfair sim --seed",
// with its kind.
type surface map[string]string

// unknown is the kind of a null, which tells nothing of the values that a key may have.
const unknown = "null"

func (s surface) add(name, kind string) {
	if s[name] == "" || kind != unknown {
		s[name] = kind
	}
}

func (s surface) String() string {
	var b strings.Builder
	for _, name := range slices.Sorted(maps.Keys(s)) {
		fmt.Fprintf(&b, "%s\t%s\n", name, s[name])
	}
	return b.String()
}

// lacks says what is gone or different, of an earlier surface in the form of String.
func (s surface) lacks(earlier string) (losses []string) {
	for line := range strings.Lines(earlier) {
		name, was, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		if is, ok := s[name]; !ok {
			losses = append(losses, name+" is gone")
		} else if is != was && was != unknown {
			losses = append(losses, fmt.Sprintf("%s was %s, and is %s", name, was, is))
		}
	}
	return losses
}

func TestProgramsOfferWhatReleasesDid(t *testing.T) {
	p := programs{t: t, dir: t.TempDir(), found: surface{}}
	if out, err := exec.Command("go", "build", "-o", p.dir+"/", "airfair/cmd/...").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	p.commandLines()
	p.tool()
	p.daemons()
	p.reports()
	if *record != "" {
		must(t, os.WriteFile(*record, []byte(p.found.String()), 0o644))
		return
	}
	for _, file := range ofEachRelease(t, "surface.txt") {
		for _, loss := range p.found.lacks(string(read(t, file))) {
			t.Errorf("%s: %s", file, loss)
		}
	}
}

func TestOnlyLossesCount(t *testing.T) {
	earlier, now := surface{}, surface{}
	earlier.addJSON(t, "x", []byte(`{"kept": 1, "lost": 1, "retyped": [{"a": 1}], "learnt": null}`))
	now.addJSON(t, "x", []byte(`{"kept": 2.5, "new": 1, "retyped": [{"a": "1"}], "learnt": true}`))
	want := []string{"json x .lost is gone", "json x .retyped[].a was number, and is string"}
	if got := now.lacks(earlier.String()); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// programs are the three that were built in dir.
type programs struct {
	t     *testing.T
	dir   string
	found surface
}

func (p programs) command(args ...string) *exec.Cmd {
	return exec.CommandContext(p.t.Context(), filepath.Join(p.dir, args[0]), args[1:]...)
}

func (p programs) output(args ...string) []byte {
	var stderr strings.Builder
	cmd := p.command(args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if len(out) == 0 { // check prints its findings and fails, on a machine without Wi-Fi
		p.t.Errorf("%s: %v\n%s", args, err, &stderr)
	}
	return out
}

var (
	commandInHelp = regexp.MustCompile(`(?m)^  ([a-z]+)  +\S`)
	flagInHelp    = regexp.MustCompile(`(?m)^(?:  (-\w), |      )(--[\w-]+)( \S)?`)
)

func (p programs) commandLines() {
	for _, program := range []string{"apagent", "staagent", "airfair"} {
		p.found.add("flag "+program+" --version", strings.Fields(string(p.output(program, "--version")) + " nothing")[0])
		for _, command := range commandInHelp.FindAllStringSubmatch(string(p.output(program, "--help")), -1) {
			name := program + " " + command[1]
			p.found.add("command "+name, "listed")
			for _, m := range flagInHelp.FindAllStringSubmatch(string(p.output(program, command[1], "--help")), -1) {
				for _, spelling := range strings.Fields(m[1] + " " + m[2]) {
					p.found.add("flag "+name+" "+spelling, map[bool]string{true: "switch", false: "value"}[m[3] == ""])
				}
			}
		}
	}
}

func (p programs) tool() {
	for _, line := range []string{
		"sim --duration=10m " + first + "site.json",
		"sim --duration=10m --policy=stock " + first + "everything.json",
		"plan " + first + "site.json",
		"compare --duration=10m --seeds=2 " + first + "site.json",
		"solve --method=fractional " + first + "rates.csv",
		"solve --method=nlao-pf " + first + "rates.csv",
		"solve --method=best " + first + "rates.csv",
		"reproduce --quick --plots=",
		"policies",
	} {
		args := strings.Fields("airfair " + line + " --json")
		p.found.addJSON(p.t, "airfair "+args[1], p.output(args...))
	}
	p.found.addKeys(p.t, "airfair replay", p.output("airfair", "replay", "--json", first+"trace.jsonl"))
}

// daemons runs both on loopback, for an interface that no machine has.
func (p programs) daemons() {
	empty, page := filepath.Join(p.dir, "empty"), p.freeAddress()
	must(p.t, os.WriteFile(empty, nil, 0o600))
	for program, flags := range map[string][]string{
		"apagent":  {"--key-file", first + "site.key", "--hostapd-dir", p.dir, "--http", page},
		"staagent": {"--supplicant", "socket", "--supplicant-dir", p.dir},
	} {
		socket := "--control-socket=" + filepath.Join(p.dir, program[:1])
		flags = append(flags, socket, "--config", empty, "--state-dir", p.dir, "--interface=absent0", "--discovery=false", "--bind", p.freeAddress())
		p.found.addJSON(p.t, program+" check", p.output(append([]string{program, "check", "--json"}, flags...)...))

		daemon := p.command(append([]string{program, "run"}, flags...)...)
		daemon.Stderr, daemon.WaitDelay = p.t.Output(), 30*time.Second
		daemon.Cancel = func() error { return daemon.Process.Signal(syscall.SIGTERM) }
		daemon.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM} // for a test that panics
		must(p.t, daemon.Start())
		p.t.Cleanup(func() { _ = daemon.Wait() })
		p.await(func() error { return p.command(program, "status", socket).Run() })
		p.found.addKeys(p.t, program+" status", p.output(program, "status", "--json", socket))
	}
	for _, path := range []string{"/", "/page.css", "/page.js", "/site.json", "/metrics"} {
		p.await(func() error { return p.get(page, path) })
	}
}

func (p programs) get(host, path string) error {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}} // and no proxy
	answer, err := client.Get("http://" + host + path)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	if err == nil && answer.StatusCode == http.StatusOK {
		kind, _, _ := strings.Cut(answer.Header.Get("Content-Type"), ";")
		if p.found.add("route "+path, kind); kind == "application/json" {
			p.found.addKeys(p.t, path, body)
		}
	}
	return err
}

func (p programs) freeAddress() string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(p.t, err)
	defer l.Close()
	return l.Addr().String()
}

func (p programs) await(try func() error) {
	for deadline := time.Now().Add(30 * time.Second); try() != nil; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			must(p.t, try())
		}
	}
}

var metricInText = regexp.MustCompile(`(?m)^# TYPE (\S+) (\S+)`)

// reports adds the keys that show only with radios, clients, peers or decisions, from
// values that have something in every field.
func (p programs) reports() {
	p.found.addJSON(p.t, "type of apagent status", marshal(p.t, filled[status.Report]()))
	p.found.addJSON(p.t, "type of staagent status", marshal(p.t, filled[status.StationReport]()))
	p.found.addJSON(p.t, "type of /site.json", marshal(p.t, filled[status.Site]()))
	p.found.addJSON(p.t, "type of airfair replay", marshal(p.t, filled[trace.Replay]()))
	p.found.addJSON(p.t, "type of a question", marshal(p.t, filled[status.Question]()))
	p.found.addJSON(p.t, "type of a finding", marshal(p.t, filled[health.Finding]()))
	p.found.addJSON(p.t, "type of apagent export", marshal(p.t, filled[sitefile.File]()))
	for _, m := range metricInText.FindAllStringSubmatch(string(filled[status.Report]().Metrics()), -1) {
		p.found.add("metric "+m[1], m[2])
	}
}
