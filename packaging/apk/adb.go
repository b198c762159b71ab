package main

import (
	"encoding/binary"
	"math"
)

// A value is a word of apk's database format: four bits of type, and 28 that are
// a small number or the offset of something larger. The zero value is absent.
type value uint32

const (
	typeInt    value = 0x1 << 28
	typeInt32  value = 0x2 << 28
	typeInt64  value = 0x3 << 28
	typeBlob8  value = 0x8 << 28
	typeBlob16 value = 0x9 << 28
	typeBlob32 value = 0xa << 28
	typeObject value = 0xe << 28
	valueMask  value = 1<<28 - 1
)

// The types of block.
const blockDatabase, blockData = 0, 2

// A database is a header and then values, each before any that refers to it.
type database struct{ bytes []byte }

// newDatabase leaves room for the header: two versions, which are 0, and the root.
func newDatabase() *database { return &database{make([]byte, 8)} }

func (d *database) setRoot(v value) { binary.LittleEndian.PutUint32(d.bytes[4:], uint32(v)) }

func align(b []byte, n int) []byte { return append(b, make([]byte, -len(b)&(n-1))...) }

func (d *database) add(kind value, alignment int, data []byte) value {
	d.bytes = align(d.bytes, alignment)
	v := kind | value(len(d.bytes))
	d.bytes = append(d.bytes, data...)
	return v
}

func (d *database) number(n uint64) value {
	switch {
	case n <= uint64(valueMask):
		return typeInt | value(n)
	case n <= math.MaxUint32:
		return d.add(typeInt32, 4, binary.LittleEndian.AppendUint32(nil, uint32(n)))
	}
	return d.add(typeInt64, 8, binary.LittleEndian.AppendUint64(nil, n))
}

func (d *database) blob(s string) value {
	switch n := len(s); {
	case n == 0:
		return 0
	case n <= math.MaxUint8:
		return d.add(typeBlob8, 1, append([]byte{byte(n)}, s...))
	case n <= math.MaxUint16:
		return d.add(typeBlob16, 2, append(binary.LittleEndian.AppendUint16(nil, uint16(n)), s...))
	}
	return d.add(typeBlob32, 4, append(binary.LittleEndian.AppendUint32(nil, uint32(len(s))), s...))
}

// array writes the number of slots, itself included, and then the members. apk
// gives its arrays the type of an object.
func (d *database) array(members []value) value {
	if len(members) == 0 {
		return 0
	}
	data := binary.LittleEndian.AppendUint32(nil, uint32(1+len(members)))
	for _, m := range members {
		data = binary.LittleEndian.AppendUint32(data, uint32(m))
	}
	return d.add(typeObject, 4, data)
}

// object takes fields by their numbers, which start at 1.
func (d *database) object(fields []value) value { return d.array(fields[1:]) }

func appendBlock(b []byte, kind uint32, payload []byte) []byte {
	return align(append(binary.LittleEndian.AppendUint32(b, kind<<30|uint32(4+len(payload))), payload...), 8)
}
