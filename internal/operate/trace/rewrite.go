package trace

import (
	"reflect"

	"airfair/agent"
	"airfair/wlan"
)

// A rewriter replaces every address and text in a value. It goes by type, so a
// field that is added to an event or a message is covered from the start.
type rewriter struct {
	// mac may be nil, and then addresses stay as they are.
	mac  func(wlan.MAC) wlan.MAC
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
	case *agent.Message:
		// Its body is private, and this is a copy. The bytes on the wire would not
		// do: there an address looks like any other six bytes.
		for i := range v.NumField() {
			r.walk(reflect.NewAt(v.Field(i).Type(), v.Field(i).Addr().UnsafePointer()).Elem())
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
