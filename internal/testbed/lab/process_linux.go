package lab

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"time"
)

// stopLimit is how long a daemon may take to exit when asked.
const stopLimit = 15 * time.Second

// A Process is a daemon on a node. Its output goes to the journal. If it exits
// without being stopped or killed, the scenario fails.
type Process struct {
	node    *Node
	name    string
	command []string
	account *syscall.SysProcAttr // nil for root
	cmd     *exec.Cmd
	exited  chan struct{}

	mu     sync.Mutex
	lines  []Line
	ending bool
}

// A Line is a line of a process's output.
type Line struct {
	// At is the site's time when it was printed.
	At   time.Duration
	Text string
}

// Start starts a daemon, which must stay in the foreground.
func (n *Node) Start(command ...string) *Process {
	n.site.Helper()
	p := &Process{node: n, name: n.Name + "/" + command[0], command: command}
	p.Restart()
	return p
}

// Restart starts the command again after Stop or Kill. Its lines are kept.
func (p *Process) Restart() {
	s := p.node.site
	s.Helper()
	cmd := exec.Command(p.command[0], p.command[1:]...)
	output, err := cmd.StdoutPipe()
	s.Must(err)
	cmd.Stderr, cmd.SysProcAttr = cmd.Stdout, p.account
	s.record(p.name, "$ "+strings.Join(p.command, " "))
	s.Must(p.node.Do(cmd.Start))
	exited := make(chan struct{})
	p.cmd, p.exited = cmd, exited
	p.setEnding(false)

	go func() {
		defer close(exited)
		lines := bufio.NewScanner(output)
		for lines.Buffer(nil, 16<<20); lines.Scan(); {
			p.mu.Lock()
			p.lines = append(p.lines, Line{s.Now(), lines.Text()})
			p.mu.Unlock()
			s.record(p.name, lines.Text())
		}
		_ = cmd.Wait() // ProcessState tells the same
		s.record(p.name, cmd.ProcessState.String())
		if expected := p.setEnding(true); !expected {
			s.fault(fmt.Errorf("%s ended by itself: %v", p.name, cmd.ProcessState))
		}
	}()
}

// RestartAsUser is Restart under the account [User], from now on, with only the
// given capabilities.
func (p *Process) RestartAsUser(capabilities ...uintptr) {
	p.node.site.Helper()
	p.account = asUser(capabilities)
	p.Restart()
}

func asUser(capabilities []uintptr) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: userID, Gid: userID}, AmbientCaps: capabilities}
}

func (p *Process) setEnding(ending bool) (was bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	was, p.ending = p.ending, ending
	return was
}

// PID returns the process's identifier, for /proc.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal that the process should survive.
func (p *Process) Signal(signal os.Signal) {
	p.node.site.Helper()
	p.node.site.record(p.name, "signal: "+signal.String())
	p.node.site.Must(p.cmd.Process.Signal(signal))
}

// Stop sends SIGTERM, and expects a prompt exit with status 0.
func (p *Process) Stop() {
	p.node.site.Helper()
	if p.end(syscall.SIGTERM); !p.cmd.ProcessState.Success() {
		p.node.site.Errorf("%s did not stop cleanly: %v", p.name, p.cmd.ProcessState)
	}
}

// Kill sends SIGKILL and waits for the end.
func (p *Process) Kill() {
	p.node.site.Helper()
	p.end(syscall.SIGKILL)
}

func (p *Process) end(signal os.Signal) {
	p.node.site.Helper()
	p.setEnding(true)
	p.Signal(signal)
	select {
	case <-p.exited:
	case <-time.After(stopLimit):
		p.node.site.Fatalf("%s is still running %v after the signal", p.name, stopLimit)
	}
}

// Lines returns the lines so far that contain text.
func (p *Process) Lines(text string) []Line {
	p.mu.Lock()
	defer p.mu.Unlock()
	var found []Line
	for _, line := range p.lines {
		if strings.Contains(line.Text, text) {
			found = append(found, line)
		}
	}
	return found
}

// Prints is the condition that some line so far contains text.
func (p *Process) Prints(text string) Condition {
	return func() error {
		if len(p.Lines(text)) == 0 {
			return fmt.Errorf("%s has not printed %q", p.name, text)
		}
		return nil
	}
}
