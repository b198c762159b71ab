//go:build page

package daemon

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

var shots = flag.String("shots", "", "save pictures of the page in this directory")

// A browser is a headless Chromium, driven by its DevTools protocol over a pair of pipes.
type browser struct {
	commands *os.File

	mu      sync.Mutex
	number  int
	waiting map[int]chan devToolsReply
}

type devToolsReply struct {
	ID            int
	Result, Error json.RawMessage
}

func newBrowser(t *testing.T) *browser {
	t.Helper()
	in, commands, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	replies, out, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	// Not t.TempDir: Chromium's children may write there for a moment after it has ended.
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("chromium", "--headless", "--remote-debugging-pipe", "--disable-gpu", "--disable-quic", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-background-timer-throttling",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server", "--hide-scrollbars", "--user-data-dir="+profile)
	if os.Geteuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox")
	}
	cmd.ExtraFiles = []*os.File{in, out}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	_, _ = in.Close(), out.Close()
	b := &browser{commands: commands, waiting: map[int]chan devToolsReply{}}
	var wg sync.WaitGroup
	wg.Go(func() { b.listen(bufio.NewReader(replies)) })
	t.Cleanup(func() {
		defer time.AfterFunc(10*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		_, _, _ = commands.Close(), cmd.Wait(), replies.Close() // It ends with its pipe.
		wg.Wait()
		_ = os.RemoveAll(profile)
	})
	return b
}

func (b *browser) listen(replies *bufio.Reader) {
	for {
		var reply devToolsReply
		text, err := replies.ReadBytes(0)
		if err != nil {
			return
		}
		if json.Unmarshal(text[:len(text)-1], &reply) == nil && reply.ID > 0 {
			b.mu.Lock()
			b.waiting[reply.ID] <- reply
			b.mu.Unlock()
		}
	}
}

// A tab is one page, which takes itself to be in view.
type tab struct {
	*browser
	t       *testing.T
	session string
}

type params = map[string]any

func (p *tab) try(method string, args params, result any) error {
	answer := make(chan devToolsReply, 1)
	p.mu.Lock()
	p.number++
	number := p.number
	p.waiting[number] = answer
	p.mu.Unlock()
	text, _ := json.Marshal(params{"id": number, "sessionId": p.session, "method": method, "params": args})
	if _, err := p.commands.Write(append(text, 0)); err != nil {
		return err
	}
	select {
	case reply := <-answer:
		if reply.Error != nil {
			return fmt.Errorf("%s: %s", method, reply.Error)
		}
		return json.Unmarshal(reply.Result, &result)
	case <-time.After(time.Minute):
		return fmt.Errorf("%s: Chromium does not answer", method)
	}
}

func (p *tab) call(method string, args params, result any) {
	p.t.Helper()
	if err := p.try(method, args, result); err != nil {
		p.t.Fatal(err)
	}
}

// prelude runs before each page. It hurries the refresh, collects errors, and gives the tests short words.
const prelude = `
	const every = setInterval;
	window.setInterval = (f, ms) => every(f, Math.min(ms, 1000));
	window.errors = [];
	for (const kind of ["error", "unhandledrejection", "securitypolicyviolation"]) addEventListener(kind, e => errors.push(e.message ?? e.reason?.stack ?? e.violatedDirective));
	window.all = selector => [...document.querySelectorAll(selector)];
	window.one = (selector, text = "") => all(selector).find(node => node.textContent.includes(text));
	window.enter = (field, value) => { field.value = value; field.dispatchEvent(new Event("input")); };`

func (b *browser) open(t *testing.T, url string, width int) *tab {
	t.Helper()
	p := &tab{browser: b, t: t}
	var ids struct{ TargetID, SessionID string }
	p.call("Target.createTarget", params{"url": "about:blank"}, &ids)
	p.call("Target.attachToTarget", params{"targetId": ids.TargetID, "flatten": true}, &ids)
	p.session = ids.SessionID
	p.call("Page.enable", params{}, nil)
	p.call("Emulation.setFocusEmulationEnabled", params{"enabled": true}, nil)
	p.call("Page.addScriptToEvaluateOnNewDocument", params{"source": prelude}, nil)
	p.resize(width, 800)
	p.call("Page.navigate", params{"url": url}, nil)
	t.Cleanup(func() {
		p.none("errors", `[...errors, ...document.body.innerText.match(/.*(undefined|NaN|\[object|false).*/) ?? []]`)
		p.call("Target.closeTarget", params{"targetId": ids.TargetID}, nil)
	})
	return p
}

func (p *tab) resize(width, height int) {
	p.call("Emulation.setDeviceMetricsOverride", params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}, nil)
}

// eval returns the value of a script, in JSON.
func (p *tab) eval(script string) (string, error) {
	var got struct {
		Result           struct{ Value json.RawMessage }
		ExceptionDetails *struct{ Exception struct{ Description string } }
	}
	err := p.try("Runtime.evaluate", params{"expression": script, "returnByValue": true, "awaitPromise": true}, &got)
	if got.ExceptionDetails != nil {
		err = fmt.Errorf("%s: %s", script, got.ExceptionDetails.Exception.Description)
	}
	return string(got.Result.Value), err
}

func (p *tab) do(script string) string {
	p.t.Helper()
	value, err := p.eval(script)
	if err != nil {
		p.t.Fatal(err)
	}
	return value
}

// await waits until a condition holds.
func (p *tab) await(condition string) {
	p.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
		value, err := p.eval("Boolean(" + condition + ")")
		if value == "true" {
			return
		}
		if time.Now().After(deadline) {
			p.t.Fatalf("never true: %s (%v), on the page %.4000s", condition, err, strings.ReplaceAll(p.do("document.body.innerText"), `\n`, "\n"))
		}
	}
}

// shows waits until each text is in an element that the selector matches.
func (p *tab) shows(selector string, texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		p.await(fmt.Sprintf("one(%q, %q)", selector, text))
	}
}

func (p *tab) click(selector, text string) {
	p.t.Helper()
	p.shows(selector, text)
	p.do(fmt.Sprintf("one(%q, %q).click()", selector, text))
}

// none wants a script to give an empty list.
func (p *tab) none(what, script string) {
	p.t.Helper()
	if got := p.do(script); got != "[]" {
		p.t.Errorf("%s: %.1000s", what, got)
	}
}

// picture saves the top of the page, if -shots asks for that.
func (p *tab) picture(name string, width, height int) {
	p.t.Helper()
	if *shots == "" {
		return
	}
	var shot struct{ Data []byte }
	p.resize(width, height)
	p.call("Page.captureScreenshot", params{}, &shot)
	if err := os.WriteFile(filepath.Join(*shots, name+".png"), shot.Data, 0o644); err != nil {
		p.t.Fatal(err)
	}
}
