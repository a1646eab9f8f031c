package colstore

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

func appendCount[T int | int64](dst []byte, n T) []byte { return binary.AppendUvarint(dst, uint64(n)) }

func appendFloat(dst []byte, v float64) []byte { return le.AppendUint64(dst, math.Float64bits(v)) }

func appendString(dst []byte, s string) []byte { return append(appendCount(dst, len(s)), s...) }

func appendBool(dst []byte, b bool) []byte { return append(dst, byte(oneIf(b))) }

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// resize returns a slice of n elements, reusing s if it has the room. Its
// contents are unspecified.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// input reads fields from bytes that may be malformed. After the first fault it
// gives zeros, so a caller need check bad only before it acts on what it read.
type input struct {
	data []byte
	bad  bool
}

func (in *input) require(ok bool) {
	if !ok {
		in.data, in.bad = nil, true
	}
}

// finish reports whether the input was well formed and is used up.
func (in *input) finish() error {
	if in.bad || len(in.data) > 0 {
		return errMalformed
	}
	return nil
}

func (in *input) bytes(n int) []byte {
	if in.require(n <= len(in.data)); in.bad {
		return nil
	}
	b := in.data[:n:n]
	in.data = in.data[n:]
	return b
}

// byte reads one byte, which must not exceed limit.
func (in *input) byte(limit byte) byte {
	if in.require(len(in.data) > 0 && in.data[0] <= limit); in.bad {
		return 0
	}
	return in.bytes(1)[0]
}

func (in *input) bool() bool { return in.byte(1) == 1 }

func (in *input) float() float64 {
	if b := in.bytes(8); !in.bad {
		return math.Float64frombits(le.Uint64(b))
	}
	return 0
}

// upTo reads an unsigned varint, which must not exceed limit.
func (in *input) upTo(limit int64) int64 {
	v, n := binary.Uvarint(in.data)
	if in.require(n > 0 && limit >= 0 && v <= uint64(limit)); in.bad {
		return 0
	}
	in.data = in.data[n:]
	return int64(v)
}

func (in *input) count(limit int) int { return int(in.upTo(int64(limit))) }

// items reads the length of a list whose items each take at least size bytes.
func (in *input) items(size int) int { return in.count(len(in.data) / size) }

func (in *input) signed() int64 {
	v, n := binary.Varint(in.data)
	if in.require(n > 0); in.bad {
		return 0
	}
	in.data = in.data[n:]
	return v
}

func (in *input) string() string { return string(in.bytes(in.items(1))) }

// arena hands out slices that all end together. Once it has grown to what a
// block needs, it allocates no more.
type arena[T any] struct {
	buffer []T
	wanted int
}

// take returns n elements whose contents are unspecified.
func (a *arena[T]) take(n int) []T {
	a.wanted += n
	if a.wanted > len(a.buffer) {
		return make([]T, n)
	}
	return a.buffer[a.wanted-n : a.wanted : a.wanted]
}

func (a *arena[T]) reset() {
	if a.wanted > len(a.buffer) {
		a.buffer = make([]T, a.wanted+a.wanted/8)
	}
	a.wanted = 0
}
