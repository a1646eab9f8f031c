// Package wire reads and writes the fields that chunks and manifests are made of.
package wire

import (
	"encoding/binary"
	"math"
)

var le = binary.LittleEndian

// AppendCount appends an unsigned varint.
func AppendCount[T int | int64](dst []byte, n T) []byte { return binary.AppendUvarint(dst, uint64(n)) }

// AppendFloat appends the eight bytes of v.
func AppendFloat(dst []byte, v float64) []byte { return le.AppendUint64(dst, math.Float64bits(v)) }

// AppendString appends a length and the bytes.
func AppendString(dst []byte, s string) []byte { return append(AppendCount(dst, len(s)), s...) }

// AppendBool appends a byte, 0 or 1.
func AppendBool(dst []byte, b bool) []byte {
	if b {
		return append(dst, 1)
	}
	return append(dst, 0)
}
