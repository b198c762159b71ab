// Package rpcd is the plugin through which OpenWrt's rpcd offers the ubus object
// airfair. rpcd starts it for each call, as root, and checks no argument. It drops
// the exit status and standard error, so a failure is an object with "error".
package rpcd

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/health"
	"airfair/internal/operate/setting"
	"airfair/internal/operate/ubus"
)

const (
	maxArguments = 8 << 10
	// session is an argument that the web server adds to every call.
	session = "ubus_rpc_session"
)

// A Plugin is the object's way to the rest of the box.
type Plugin struct {
	// Load reads the agent's configuration.
	Load func() (*config.Config, error)
	// UsualSocket is where to look for the agent if Load fails.
	UsualSocket string
	Check       func(context.Context, *config.Config) []health.Finding
	// Ubus is [ubus.Bus.Call].
	Ubus func(ctx context.Context, object, method string, args ubus.Table) (ubus.Table, error)
}

// arguments are those of a call. One that is absent is empty.
type arguments map[string]string

type method struct {
	required, optional []string
	do                 func(Plugin, context.Context, arguments) (any, error)
}

type failure struct {
	Error string `json:"error"`
	// Down says that no agent runs.
	Down bool `json:"down,omitempty"`
}

// List returns the methods, each with samples of its arguments, in JSON.
func List() []byte {
	list := map[string]arguments{}
	for name, m := range methods() {
		list[name] = arguments{}
		for _, arg := range slices.Concat(m.required, m.optional) {
			list[name][arg] = ""
		}
	}
	text, _ := json.Marshal(list) // Strings always encode.
	return text
}

// Call runs a method with the arguments in input, and returns a JSON object whatever happens.
func (p Plugin) Call(ctx context.Context, name string, input io.Reader) []byte {
	text, err := p.call(ctx, name, input)
	if err != nil {
		text, _ = json.Marshal(failure{err.Error(), errors.Is(err, control.ErrNoAgent)})
	}
	return text
}

func (p Plugin) call(ctx context.Context, name string, input io.Reader) ([]byte, error) {
	m, ok := methods()[name]
	if !ok {
		return nil, fmt.Errorf("there is no method %s", setting.Quote(name))
	}
	args, err := m.read(input)
	if err != nil {
		return nil, err
	}
	result, err := m.do(p, ctx, args)
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(result)
	if err == nil && !fitsTheBus(text) {
		err = errors.New("the answer is too large for ubus; use the agent's own page, which the setting http turns on")
	}
	return text, err
}

// read checks the names and types of the arguments. It takes a number as its text.
func (m method) read(input io.Reader) (arguments, error) {
	var given map[string]any
	// rpcd may leave the pipe open, so this must not wait for its end.
	d := json.NewDecoder(io.LimitReader(input, maxArguments))
	d.UseNumber()
	if err := d.Decode(&given); err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("want the arguments as a JSON object of up to %d bytes", maxArguments)
	}
	delete(given, session)
	args, known := arguments{}, slices.Concat(m.required, m.optional)
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no argument %s, only [%s]", setting.Quote(name), strings.Join(known, " "))
		}
		switch v := given[name].(type) {
		case string, json.Number:
			args[name] = fmt.Sprint(v)
		case nil:
		default:
			return nil, fmt.Errorf("%s: want a string", name)
		}
	}
	for _, name := range m.required {
		if args[name] == "" {
			return nil, fmt.Errorf("the argument %s is missing", name)
		}
	}
	return args, nil
}

// fitsTheBus reports whether JSON stays within a message once rpcd has converted
// it. The bus does not carry a larger one.
func fitsTheBus(text []byte) bool {
	// A value takes 8 bytes with an empty name, and up to 8 more if it is a number.
	// To count each name as a value errs on the safe side.
	const header, number, envelope = 8, 8, 1 << 10
	size := envelope
	for d := json.NewDecoder(bytes.NewReader(text)); size <= ubus.MaxMessage; {
		token, err := d.Token()
		switch t := token.(type) {
		case string:
			size += header + len(t) + 4
		case json.Delim:
			size += header / 2
		default:
			size += header + number
		}
		if err != nil {
			return true
		}
	}
	return false
}
