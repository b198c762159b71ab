//go:build compat

package compat

import (
	"encoding/json"
	"net/netip"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"airfair/wlan"
)

// chosen matches the keys that are names from an input, and no part of a format.
var chosen = regexp.MustCompile(`^(hall|attic|old|walker|visitor|sensor|measured|c\d|filled)\b|^\w\w:`)

// addJSON adds the path and the kind of every value in a text.
func (s surface) addJSON(t *testing.T, source string, text []byte) {
	var v any
	if err := json.Unmarshal(text, &v); err != nil {
		t.Errorf("%s: %v", source, err)
	}
	s.addValue("json "+source+" ", v)
}

// addKeys adds only the outermost keys of an object, since what its lists hold depends on
// the machine, or on what an agent decides.
func (s surface) addKeys(t *testing.T, source string, text []byte) {
	var object map[string]any
	if err := json.Unmarshal(text, &object); err != nil {
		t.Errorf("%s: %v", source, err)
	}
	for key, v := range object {
		s.add("json "+source+" ."+key, kindOf(v))
	}
}

func (s surface) addValue(path string, v any) {
	s.add(path, kindOf(v))
	switch v := v.(type) {
	case map[string]any:
		for key, inner := range v {
			if chosen.MatchString(key) {
				key = "*"
			}
			s.addValue(path+"."+key, inner)
		}
	case []any:
		for _, inner := range v {
			s.addValue(path+"[]", inner)
		}
	}
}

func kindOf(v any) string {
	if v == nil {
		return unknown
	}
	return map[reflect.Kind]string{
		reflect.Map: "object", reflect.Slice: "list", reflect.String: "string", reflect.Float64: "number", reflect.Bool: "boolean",
	}[reflect.TypeOf(v).Kind()]
}

func marshal(t *testing.T, v any) []byte {
	text, err := json.Marshal(v)
	must(t, err)
	return text
}

// filled returns a value in which nothing is zero or empty, so that JSON omits no key.
func filled[T any]() (v T) {
	fill(reflect.ValueOf(&v).Elem())
	return v
}

func fill(v reflect.Value) {
	switch p := v.Addr().Interface().(type) {
	case *netip.AddrPort:
		*p = netip.MustParseAddrPort("192.0.2.1:1")
		return
	case *wlan.Channel:
		*p, _ = wlan.NewChannel(wlan.Band5GHz, 36, 40)
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for f, field := range v.Fields() {
			if f.IsExported() || f.Anonymous || strings.HasPrefix(v.Type().Name(), "Maybe[") {
				fill(reflect.NewAt(f.Type, field.Addr().UnsafePointer()).Elem()) // which lifts the ban on setting
			}
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0))
	case reflect.Array:
		fill(v.Index(0))
	case reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(key)
		fill(value)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	case reflect.String:
		v.SetString("filled")
	case reflect.Bool:
		v.SetBool(true)
	default:
		if one := reflect.ValueOf(1); v.Kind() != reflect.Interface && one.CanConvert(v.Type()) {
			v.Set(one.Convert(v.Type()))
		}
	}
}
