package wire

import (
	"encoding/binary"
	"math"
)

// Input reads fields from bytes that may be malformed. After the first fault it
// gives zeros, so a caller need check Bad only before it acts on what it read.
type Input struct {
	Data []byte
	Bad  bool
}

// Require marks the input as bad unless ok.
func (in *Input) Require(ok bool) {
	if !ok {
		in.Data, in.Bad = nil, true
	}
}

// Finish reports whether the input was well formed and is used up.
func (in *Input) Finish() error {
	if in.Bad || len(in.Data) > 0 {
		return ErrMalformed
	}
	return nil
}

// Bytes reads n bytes, without copying them.
func (in *Input) Bytes(n int) []byte {
	if in.Require(n <= len(in.Data)); in.Bad {
		return nil
	}
	b := in.Data[:n:n]
	in.Data = in.Data[n:]
	return b
}

// Byte reads one byte, which must not exceed limit.
func (in *Input) Byte(limit byte) byte {
	if in.Require(len(in.Data) > 0 && in.Data[0] <= limit); in.Bad {
		return 0
	}
	return in.Bytes(1)[0]
}

// Bool reads what AppendBool wrote.
func (in *Input) Bool() bool { return in.Byte(1) == 1 }

// Float reads what AppendFloat wrote.
func (in *Input) Float() float64 {
	if b := in.Bytes(8); !in.Bad {
		return math.Float64frombits(le.Uint64(b))
	}
	return 0
}

// UpTo reads an unsigned varint, which must not exceed limit.
func (in *Input) UpTo(limit int64) int64 {
	v, n := binary.Uvarint(in.Data)
	if in.Require(n > 0 && limit >= 0 && v <= uint64(limit)); in.Bad {
		return 0
	}
	in.Data = in.Data[n:]
	return int64(v)
}

// Count is UpTo for an int.
func (in *Input) Count(limit int) int { return int(in.UpTo(int64(limit))) }

// Items reads the length of a list whose items each take at least size bytes.
func (in *Input) Items(size int) int { return in.Count(len(in.Data) / size) }

// Signed reads a signed varint.
func (in *Input) Signed() int64 {
	v, n := binary.Varint(in.Data)
	if in.Require(n > 0); in.Bad {
		return 0
	}
	in.Data = in.Data[n:]
	return v
}

// Text reads what AppendString wrote.
func (in *Input) Text() string { return string(in.Bytes(in.Items(1))) }
