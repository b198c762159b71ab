package nl80211

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

const (
	// requestTimeout bounds one exchange with the kernel.
	requestTimeout = 4 * time.Second
	// replyBuffer is as much as the kernel puts in one part of a dump (netlink_recvmsg).
	// Without a buffer it sends a page at a time, and each is peeked at first.
	replyBuffer = 32 << 10
)

// A Client talks to nl80211 in the process's network namespace. The zero value
// is ready, and connects when it is first used. It is safe for concurrent use.
//
// Errors wrap the kernel's: one that needs CAP_NET_ADMIN is [os.ErrPermission].
type Client struct {
	dial func() (*genetlink.Conn, error) // nil means the real kernel

	mu     sync.Mutex
	conn   *genetlink.Conn // for requests only: an event would break the sequence
	family genetlink.Family
}

// Close releases the connection. A later request opens a new one.
func (c *Client) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.hangUp()
}

func (c *Client) hangUp() error {
	conn := c.conn
	if c.conn = nil; conn == nil {
		return nil
	}
	return conn.Close()
}

func (c *Client) connect(config *netlink.Config) (*genetlink.Conn, genetlink.Family, error) {
	dial := c.dial
	if dial == nil {
		dial = func() (*genetlink.Conn, error) { return genetlink.Dial(config) }
	}
	conn, err := dial()
	if err != nil {
		return nil, genetlink.Family{}, fmt.Errorf("opening netlink: %w", err)
	}
	_ = conn.SetDeadline(time.Now().Add(requestTimeout)) // every real socket has deadlines
	family, err := conn.GetFamily(unix.NL80211_GENL_NAME)
	if err != nil {
		_ = conn.Close()
		return nil, genetlink.Family{}, fmt.Errorf("looking for nl80211 in the kernel: %w", err)
	}
	_ = conn.SetDeadline(time.Time{})
	return conn, family, nil
}

// execute sends a command and returns the replies. Flags is [netlink.Dump],
// [netlink.Acknowledge] for a command with no reply, or 0.
func (c *Client) execute(command uint8, flags netlink.HeaderFlags, encode func(*netlink.AttributeEncoder)) ([]genetlink.Message, error) {
	ae := netlink.NewAttributeEncoder()
	if encode != nil {
		encode(ae)
	}
	data, err := ae.Encode()
	if err != nil {
		return nil, err
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if c.conn == nil {
		if c.conn, c.family, err = c.connect(&netlink.Config{MessageBufferSize: replyBuffer}); err != nil {
			return nil, err
		}
	}
	_ = c.conn.SetDeadline(time.Now().Add(requestTimeout))
	request := genetlink.Message{Header: genetlink.Header{Command: command, Version: c.family.Version}, Data: data}
	replies, err := c.conn.Execute(request, c.family.ID, netlink.Request|flags)
	if err != nil {
		// A late reply, or the rest of a dump, would be taken for the next one.
		_ = c.hangUp()
		if errno, ok := errors.AsType[unix.Errno](err); ok {
			err = errno
		}
	}
	return replies, err
}

// index encodes the index of an interface or a device.
func index(ae *netlink.AttributeEncoder, attribute uint16, i int) {
	ae.Int32(attribute, int32(i))
}

func onInterface(i int) func(*netlink.AttributeEncoder) {
	return func(ae *netlink.AttributeEncoder) { index(ae, unix.NL80211_ATTR_IFINDEX, i) }
}

// subscribe opens a connection that receives the named multicast groups until
// ctx ends.
func (c *Client) subscribe(ctx context.Context, groups ...string) (*genetlink.Conn, error) {
	conn, family, err := c.connect(nil)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	for _, name := range groups {
		for _, g := range family.Groups {
			if g.Name != name {
				continue
			}
			if err := conn.JoinGroup(g.ID); err != nil {
				return nil, fmt.Errorf("joining nl80211's %s events: %w", name, err)
			}
		}
	}
	return conn, nil
}

// Listen calls handle for each event until ctx ends or the connection fails. It
// always returns an error.
func (c *Client) Listen(ctx context.Context, handle func(Event)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	conn, err := c.subscribe(ctx, unix.NL80211_MULTICAST_GROUP_CONFIG, unix.NL80211_MULTICAST_GROUP_MLME, unix.NL80211_MULTICAST_GROUP_REG)
	if err != nil {
		return err
	}
	handle(Event{Kind: EventsMissed})
	for {
		messages, _, err := conn.Receive()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, unix.ENOBUFS):
			handle(Event{Kind: EventsMissed})
		case err != nil:
			return fmt.Errorf("receiving nl80211's events: %w", err)
		}
		for _, m := range messages {
			if e, ok := parseEvent(m); ok {
				handle(e)
			}
		}
	}
}

func parseEvent(m genetlink.Message) (Event, bool) {
	var e Event
	switch m.Header.Command {
	case unix.NL80211_CMD_NEW_INTERFACE, unix.NL80211_CMD_DEL_INTERFACE, unix.NL80211_CMD_SET_INTERFACE,
		unix.NL80211_CMD_STOP_AP, unix.NL80211_CMD_CH_SWITCH_NOTIFY, unix.NL80211_CMD_CONNECT, unix.NL80211_CMD_DISCONNECT:
		e.Kind = InterfaceChanged
	case unix.NL80211_CMD_REG_CHANGE, unix.NL80211_CMD_WIPHY_REG_CHANGE, unix.NL80211_CMD_REG_BEACON_HINT, unix.NL80211_CMD_RADAR_DETECT:
		// Devices in one domain share their rules and what they learn of radar.
		return Event{Kind: RulesChanged}, true
	case unix.NL80211_CMD_NEW_STATION, unix.NL80211_CMD_DEL_STATION:
		e.Kind = StationsChanged
	default:
		return Event{}, false
	}
	e.Wiphy = number[int](attributes(m.Data), unix.NL80211_ATTR_WIPHY)
	return e, true
}
