package trace

import (
	"reflect"

	"airfair/agent"
	"airfair/wlan"
)

// A rewriter replaces every address and text in a value. It goes by type, so a
// field that is added to an event or a message is covered from the start.
type rewriter struct {
	// mac may be nil, and then addresses and messages stay as they are.
	mac func(wlan.MAC) wlan.MAC
	// text must keep the length of a text if mac is set.
	text func(string) string
}

// rewrite returns a changed copy of v, and leaves v as it was.
func rewrite[T any](r rewriter, v T) T {
	r.walk(reflect.ValueOf(&v).Elem())
	return v
}

// walk changes v in place, and copies whatever v shares before it changes that.
func (r rewriter) walk(v reflect.Value) {
	copyOf := func(old reflect.Value) reflect.Value {
		fresh := reflect.New(old.Type()).Elem()
		fresh.Set(old)
		r.walk(fresh)
		return fresh
	}
	switch p := v.Addr().Interface().(type) {
	case *wlan.MAC:
		if r.mac != nil {
			*p = r.mac(*p)
		}
		return
	case **agent.Message:
		if r.mac != nil && *p != nil {
			*p, _ = agent.Decode(r.wire((*p).Encode())) // nil if no peer would take it either
		}
		return
	}
	switch kind := v.Kind(); {
	case kind == reflect.String:
		v.SetString(r.text(v.String()))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				r.walk(v.Field(i))
			}
		}
	case v.IsZero():
	case kind == reflect.Interface:
		v.Set(copyOf(v.Elem()))
	case kind == reflect.Pointer:
		v.Set(copyOf(v.Elem()).Addr())
	case kind == reflect.Slice:
		fresh := reflect.MakeSlice(v.Type(), v.Len(), v.Len())
		reflect.Copy(fresh, v)
		for i := range fresh.Len() {
			r.walk(fresh.Index(i))
		}
		v.Set(fresh)
	case kind == reflect.Map:
		fresh := reflect.MakeMap(v.Type())
		for entry := v.MapRange(); entry.Next(); {
			fresh.SetMapIndex(copyOf(entry.Key()), copyOf(entry.Value()))
		}
		v.Set(fresh)
	}
}

// wire changes the bytes of [agent.Message.Encode] in place. They are CBOR of
// definite lengths (RFC 8949, section 3), in which only an address is a string
// of six bytes.
func (r rewriter) wire(data []byte) []byte {
	const bytesType, textType = 2, 3
	for rest := data; len(rest) > 0; {
		major, argument := rest[0]>>5, uint64(rest[0]&31)
		if rest = rest[1:]; argument >= 24 {
			size := 1 << (argument - 24)
			argument = 0
			for _, b := range rest[:size] {
				argument = argument<<8 | uint64(b)
			}
			rest = rest[size:]
		}
		switch {
		case major == textType:
			copy(rest, r.text(string(rest[:argument])))
		case major != bytesType:
			continue
		case argument == uint64(len(wlan.MAC{})):
			mac := r.mac(wlan.MAC(rest))
			copy(rest, mac[:])
		}
		rest = rest[argument:]
	}
	return data
}
