// Package ubus calls methods on OpenWrt's message bus. It offers none of its own:
// see package rpcd for that.
package ubus

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"time"
)

// A Bus is the path of ubusd's socket.
type Bus string

// System is the bus of OpenWrt 21.02 and later.
const System Bus = "/var/run/ubus/ubus.sock"

// MaxMessage is the most that the bus carries at once, in bytes.
const MaxMessage = 1 << 20

// timeout is long enough for an init script that stops a service and starts it.
const timeout = 20 * time.Second

// The types of message.
const (
	messageStatus = 1
	messageData   = 2
	messageLookup = 4
	messageInvoke = 5
)

// The attributes of a message.
const (
	attributeStatus = 1
	attributePath   = 2
	attributeObject = 3
	attributeMethod = 4
	attributeData   = 7
)

// A Status is the code with which a call failed.
type Status uint32

// The codes that have a name here.
const (
	InvalidArgument Status = 2
	NoMethod        Status = 3
	NotFound        Status = 4
	Denied          Status = 6
)

func (s Status) Error() string {
	switch s {
	case InvalidArgument:
		return "an invalid argument"
	case NoMethod:
		return "no such method"
	case NotFound:
		return "not found"
	case Denied:
		return "permission denied"
	}
	return fmt.Sprintf("status %d", uint32(s))
}

// Call calls a method, and returns its reply, which may be nil. Each call has its
// own connection, so a restart of ubusd does no harm.
func (b Bus) Call(ctx context.Context, object, method string, args Table) (Table, error) {
	reply, err := b.call(ctx, object, method, args)
	if err != nil {
		return nil, fmt.Errorf("ubus call %s %s: %w", object, method, err)
	}
	return reply, nil
}

func (b Bus) call(ctx context.Context, object, method string, args Table) (Table, error) {
	data, err := encodeTable(args)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	c, err := new(net.Dialer).DialContext(ctx, "unix", string(b))
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = c.Close() })

	found, err := exchange(c, messageLookup, 0, appendAttribute(nil, attributePath, []byte(object+"\x00")))
	id := found[attributeObject]
	if err != nil || len(id) != 4 {
		return nil, cmp.Or(ctx.Err(), err, errMalformed)
	}
	request := appendAttribute(nil, attributeObject, id)
	request = appendAttribute(request, attributeMethod, []byte(method+"\x00"))
	answer, err := exchange(c, messageInvoke, binary.BigEndian.Uint32(id), appendAttribute(request, attributeData, data))
	if err != nil || answer == nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	reply, _, err := decodeMembers(answer[attributeData], 0)
	return reply, err
}

// exchange sends a request, and returns the attributes of the data that came
// before its status. It skips other messages, such as the bus's greeting.
func exchange(c io.ReadWriter, kind byte, peer uint32, body []byte) (data map[uint32][]byte, err error) {
	// The header is a version, the type, a sequence number and the peer.
	if _, err := c.Write(appendAttribute(binary.BigEndian.AppendUint32([]byte{0, kind, 0, kind}, peer), 0, body)); err != nil {
		return nil, err
	}
	for {
		kind, fields, err := receive(c)
		switch status := fields[attributeStatus]; {
		case err != nil:
			return nil, err
		case kind == messageData:
			data = fields
		case kind != messageStatus:
		case len(status) != 4:
			return nil, errMalformed
		case binary.BigEndian.Uint32(status) != 0:
			return nil, Status(binary.BigEndian.Uint32(status))
		default:
			return data, nil
		}
	}
}

func receive(r io.Reader) (kind byte, fields map[uint32][]byte, err error) {
	var head [12]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return 0, nil, err
	}
	size := binary.BigEndian.Uint32(head[8:]) & 0xffffff
	if size < 4 || size > MaxMessage {
		return 0, nil, errMalformed
	}
	body := make([]byte, size-4)
	if _, err := io.ReadFull(r, body); err != nil {
		return 0, nil, err
	}
	list, err := attributes(body)
	fields = map[uint32][]byte{}
	for _, a := range list {
		fields[a.id] = a.payload
	}
	return head[1], fields, err
}
