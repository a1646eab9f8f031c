// Package wire reads and writes the fields that chunks and manifests are made of.
package wire

import (
	"bigfit/internal/numeric/kernel"
	"encoding/binary"
	"hash/crc32"
	"math"
	"unsafe"
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Checksum is CRC-32C.
func Checksum(data []byte) (sum uint32) {
	// The library sums three short streams at once, which the processor does not fetch ahead.
	const piece = 3 * 1344
	// Each piece but the first starts on a word, or the library would take another route.
	for end := int(-uintptr(unsafe.Pointer(unsafe.SliceData(data))) % 8); len(data) > end+piece; data, end = data[end:], piece {
		kernel.Prefetch(unsafe.Pointer(&data[end]), piece)
		sum = crc32.Update(sum, castagnoli, data[:end])
	}
	return crc32.Update(sum, castagnoli, data)
}

// ExtendChecksum is the checksum of the bytes that gave crc, followed by data.
func ExtendChecksum(crc uint32, data []byte) uint32 { return crc32.Update(crc, castagnoli, data) }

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
