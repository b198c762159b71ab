package ctrlsock

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
)

// An Event is an unasked message, such as "AP-CSA-FINISHED freq=2437 dfs=0".
type Event struct {
	// Name is the first word, and Args the rest.
	Name, Args string
}

// Attached is the Name of the event that [Listen] delivers first. Whatever
// happened before it was missed.
const Attached = "ATTACHED"

// Listen attaches to the socket at path and calls handle for each event, until
// ctx ends or the attachment is lost. It always returns an error.
//
// The daemon drops a slow listener without a word, so after a silence of the
// given length Listen asks whether it is still attached. It detaches when it ends,
// since the daemon forgets a closed socket only when it has events for it.
//
// Options, such as "probe_rx_events=1", ask for further events.
func Listen(ctx context.Context, path string, silence time.Duration, handle func(Event), options ...string) error {
	c, err := dial(ctx, path, "DETACH")
	if err == nil {
		defer c.close()
		err = c.listen(strings.Join(append([]string{"ATTACH"}, options...), " "), silence, handle)
	}
	return fmt.Errorf("%s: events: %w", path, err)
}

func (c *conn) listen(attach string, silence time.Duration, handle func(Event)) error {
	if _, err := c.request(attach); err != nil {
		return err
	}
	handle(Event{Name: Attached})
	for asked := false; ; {
		if !asked {
			if err := c.SetDeadline(time.Now().Add(silence)); err != nil {
				return c.explain(err)
			}
		}
		message, err := c.receive()
		if errors.Is(err, ErrTimeout) && !asked {
			// LEVEL fails for a stranger. Level 3 is what ATTACH sets.
			if asked, err = true, c.send("LEVEL 3"); err == nil {
				continue
			}
		}
		if err != nil {
			return err
		}
		if event, ok := parseEvent(message); ok {
			handle(event)
		} else if asked = false; message != "OK\n" {
			return ErrDetached
		}
	}
}

// parseEvent reads "<level>NAME args".
func parseEvent(message string) (Event, bool) {
	level, text, ok := strings.Cut(message, ">")
	if !ok || !strings.HasPrefix(level, "<") {
		return Event{}, false
	}
	name, args, _ := strings.Cut(strings.TrimSpace(text), " ")
	return Event{Name: name, Args: args}, true
}
