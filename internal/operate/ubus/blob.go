package ubus

import (
	"bytes"
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"slices"
)

// The types of a named value, which are the IDs of its attribute.
const (
	typeArray = 1 + iota
	typeTable
	typeString
	typeInt64
	typeInt32
	typeInt16
	typeBool
	typeDouble
)

const (
	// named marks an attribute whose payload starts with a name.
	named = 1 << 31
	// maxDepth bounds the nesting of a reply.
	maxDepth = 32
)

var errMalformed = errors.New("a malformed message")

// An attribute has 7 bits of ID, 24 of length, and a payload padded to four bytes.
type attribute struct {
	id      uint32
	payload []byte
}

func padded(n int) int { return (n + 3) &^ 3 }

func pad(b []byte) []byte { return append(b, make([]byte, padded(len(b))-len(b))...) }

func appendAttribute(b []byte, id uint32, payload []byte) []byte {
	return pad(append(binary.BigEndian.AppendUint32(b, id<<24|uint32(4+len(payload))), payload...))
}

func attributes(b []byte) (list []attribute, err error) {
	for len(b) >= 4 {
		head := binary.BigEndian.Uint32(b) &^ named
		size := int(head & 0xffffff)
		if size < 4 || size > len(b) {
			return nil, errMalformed
		}
		list, b = append(list, attribute{head >> 24, b[4:size]}), b[min(padded(size), len(b)):]
	}
	return list, nil
}

// A Table is the arguments of a call, or its reply. A reply has the types of
// package json, but int64 for whole numbers.
type Table = map[string]any

// encodeTable takes the types that calls need: strings, and tables of them.
func encodeTable(t Table) (b []byte, err error) {
	for _, name := range slices.Sorted(maps.Keys(t)) {
		payload := pad(append(binary.BigEndian.AppendUint16(nil, uint16(len(name))), name+"\x00"...))
		switch v := t[name].(type) {
		case string:
			b = appendAttribute(b, named>>24|typeString, append(payload, v+"\x00"...))
		case Table:
			inner, err := encodeTable(v)
			if err != nil {
				return nil, err
			}
			b = appendAttribute(b, named>>24|typeTable, append(payload, inner...))
		default:
			return nil, errors.New("the argument " + name + " is neither a string nor a table")
		}
	}
	return b, nil
}

// decodeMembers returns the members of a table or an array, both by name and in order.
func decodeMembers(b []byte, depth int) (Table, []any, error) {
	members, err := attributes(b)
	if err != nil || depth > maxDepth {
		return nil, nil, errMalformed
	}
	table, list := Table{}, make([]any, len(members))
	for i, m := range members {
		if len(m.payload) < 2 {
			return nil, nil, errMalformed
		}
		end := 2 + int(binary.BigEndian.Uint16(m.payload))
		if padded(end+1) > len(m.payload) {
			return nil, nil, errMalformed
		}
		if list[i], err = decodeValue(m.id, m.payload[padded(end+1):], depth); err != nil {
			return nil, nil, err
		}
		table[string(m.payload[2:end])] = list[i]
	}
	return table, list, nil
}

// decodeValue returns nil for a type that it does not know.
func decodeValue(kind uint32, b []byte, depth int) (any, error) {
	switch {
	case kind == typeArray:
		_, list, err := decodeMembers(b, depth+1)
		return list, err
	case kind == typeTable:
		table, _, err := decodeMembers(b, depth+1)
		return table, err
	case kind == typeString:
		return string(bytes.TrimSuffix(b, []byte{0})), nil
	case kind == typeInt64 && len(b) == 8:
		return int64(binary.BigEndian.Uint64(b)), nil
	case kind == typeInt32 && len(b) == 4:
		return int64(int32(binary.BigEndian.Uint32(b))), nil
	case kind == typeInt16 && len(b) == 2:
		return int64(int16(binary.BigEndian.Uint16(b))), nil
	case kind == typeBool && len(b) == 1:
		return b[0] != 0, nil
	case kind == typeDouble && len(b) == 8:
		return math.Float64frombits(binary.BigEndian.Uint64(b)), nil
	}
	return nil, nil
}
