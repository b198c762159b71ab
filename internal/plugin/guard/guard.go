// Package guard installs policies from another module so that one which panics or never ends cannot take
// its agent along. That needs a goroutine and a clock, which the agent's packages do without.
package guard

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"airfair/agent"
	"airfair/internal/plugin"
	"airfair/policy"
)

// Limit is how long an agent waits for a policy. It holds no lock meanwhile, and its service
// manager's watchdog waits far longer.
const Limit = 2 * time.Second

// Install makes policies known to every agent of the process. taken lists names that the program uses
// besides the agents' own. failed, if not nil, is told of each failure, from any goroutine.
// It panics on a bad definition, which is a mistake in the program and shows at its first start.
func Install(policies []policy.Definition, taken []agent.PolicyInfo, failed func(error)) {
	for _, d := range policies {
		named := func(p agent.PolicyInfo) bool { return string(p.Name) == d.Name }
		switch {
		case d.Name == "" || len(d.Name) > 32 || strings.Trim(d.Name, "abcdefghijklmnopqrstuvwxyz0123456789-") != "":
			panic(fmt.Sprintf("the policy %q needs a name of up to 32 lower-case letters, digits and hyphens", d.Name))
		case d.Name == "stock" || slices.ContainsFunc(slices.Concat(agent.Policies(), taken), named):
			panic(fmt.Sprintf("there is already a policy %q", d.Name))
		case d.New == nil:
			panic(fmt.Sprintf("the policy %q has no New", d.Name))
		}
		g := new(guard)
		plugin.Policies = append(plugin.Policies, plugin.Policy{Definition: d, Guard: func(f func() error) error {
			err := g.run(f)
			if err != nil && failed != nil {
				failed(fmt.Errorf("the policy %s has failed: %w", d.Name, err))
			}
			return err
		}})
	}
}

// A guard runs one policy's code.
type guard struct {
	// overdue counts the calls that were given up on and still run. Go cannot end them, so while
	// there is one, no further call may add to the load.
	overdue atomic.Int32
}

func (g *guard) run(f func() error) error {
	if g.overdue.Load() > 0 {
		return errors.New("an earlier call of it still runs; restart the program")
	}
	err, done := errors.New("it ended its goroutine"), make(chan struct{})
	go func() {
		defer func() {
			if p := recover(); p != nil {
				err = fmt.Errorf("it panicked%s: %v", origin(), p)
			}
			close(done)
		}()
		err = f()
	}()
	select {
	case <-done:
		return err
	case <-time.After(Limit):
		g.overdue.Add(1)
		go func() {
			<-done
			g.overdue.Add(-1)
		}()
		return fmt.Errorf("it ran for over %v", Limit)
	}
}

// origin names the line that panicked, when called by the deferred function.
func origin() string {
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/runtime/") {
			return fmt.Sprintf(" at %s:%d", filepath.Base(frame.File), frame.Line)
		}
	}
	return ""
}
