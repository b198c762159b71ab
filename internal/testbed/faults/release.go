package faults

import (
	"maps"

	"github.com/fxamacker/cbor/v2"
)

// A shape is the keys of a CBOR map that the first release knows: those up to last, and
// within some of them other shapes.
type shape struct {
	last   int
	within map[int]shape
}

var (
	firstSummary = shape{last: 11}
	firstRelease = shape{10, map[int]shape{
		5: firstSummary,
		6: {16, map[int]shape{1: firstSummary, 10: {last: 7}, 12: {last: 10}}},
		8: {last: 6},
	}}
)

// strip drops what the shape lacks from a map, or from each in a list. That makes a message
// what an agent of the first release would have sent, or would read of it.
func (s shape) strip(data cbor.RawMessage) (cbor.RawMessage, error) {
	var list []cbor.RawMessage
	if err := cbor.Unmarshal(data, &list); err == nil {
		for i := range list {
			if list[i], err = s.strip(list[i]); err != nil {
				return nil, err
			}
		}
		return cbor.Marshal(list)
	}
	var fields map[int]cbor.RawMessage
	err := cbor.Unmarshal(data, &fields)
	maps.DeleteFunc(fields, func(key int, _ cbor.RawMessage) bool { return key > s.last })
	for key, inner := range s.within {
		if err == nil && fields[key] != nil {
			fields[key], err = inner.strip(fields[key])
		}
	}
	if err != nil {
		return nil, err
	}
	return cbor.Marshal(fields)
}
