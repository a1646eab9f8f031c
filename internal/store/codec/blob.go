package codec

import (
	"bytes"
	"math/bits"
	"sync"

	"github.com/klauspost/compress/zstd"

	"bigfit/internal/store/wire"
)

// A blob stores bytes whose number the reader already knows. It starts with one
// of these codecs:
const (
	codecPlain  = iota // the bytes
	codecZstd          // length, Zstandard frame
	codecElided        // blob with one bit for each byte, the bytes that are not zero
)

const (
	maxElisions = 3
	// maxExpansion keeps a small hostile file from claiming a huge blob.
	maxExpansion = 4096
)

// Both are used only on whole buffers, which is safe from any goroutine. The
// options are constants, so construction cannot fail.
var (
	zstdEncoder = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false),
			zstd.WithAllLitEntropyCompression(true), zstd.WithWindowSize(1<<20), zstd.WithLowerEncoderMem(true))
		return encoder
	})
	zstdDecoder = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderConcurrency(0))
		return decoder
	})
)

func bitmapBytes(n int) int { return (n + 7) / 8 }

func appendPlain(dst, data []byte) []byte { return append(append(dst, codecPlain), data...) }

// tryZstd appends data as a compressed blob if that takes at most budget bytes.
func (e *Encoder) tryZstd(dst, data []byte, budget int) ([]byte, bool) {
	const smallest = 64 // a frame's own overhead would eat the gain
	if budget < smallest {
		return dst, false
	}
	e.frame = zstdEncoder().EncodeAll(data, e.frame[:0])
	if len(e.frame) > budget || len(data) > len(e.frame)*maxExpansion {
		return dst, false
	}
	return append(wire.AppendCount(append(dst, codecZstd), len(e.frame)), e.frame...), true
}

// appendCompressible appends data, compressed if that saves a fifth.
func (e *Encoder) appendCompressible(dst, data []byte) []byte {
	if out, ok := e.tryZstd(dst, data, len(data)*4/5); ok {
		return out
	}
	return appendPlain(dst, data)
}

// appendBitmap appends a blob of one bit for each row. Plain bits are read in
// place, so a large bitmap must shrink by half to be stored any other way. Small
// ones come from wide tables, where the directory adds much to each chunk.
func (e *Encoder) appendBitmap(dst, bitmap []byte) []byte {
	const small = 512
	budget := len(bitmap) / 2
	if len(bitmap) <= small {
		budget = len(bitmap) * 3 / 4
	}
	if bitmapBytes(len(bitmap))+countNonZero(bitmap) < budget {
		return e.appendElided(dst, bitmap, 1)
	}
	if isRepetitive(bitmap) {
		return e.appendCompressible(dst, bitmap)
	}
	return appendPlain(dst, bitmap)
}

// isRepetitive reports whether the middle of data repeats with a short period,
// as sorted and crossed factors do.
func isRepetitive(data []byte) bool {
	const probe, maxPeriod = 24, 64
	if len(data) < 2*(probe+maxPeriod) {
		return false
	}
	middle := data[len(data)/2:]
	return bytes.Contains(middle[1:probe+maxPeriod], middle[:probe])
}

func countNonZero(data []byte) int { return len(data) - bytes.Count(data, []byte{0}) }

func (e *Encoder) appendElided(dst, data []byte, depth int) []byte {
	mask, kept := e.bytes.take(bitmapBytes(len(data))), e.bytes.take(len(data))
	clear(mask)
	k := 0
	for i, b := range data {
		present := oneIf(b != 0)
		mask[i/8] |= byte(present) << (i % 8)
		kept[k] = b
		k += present
	}
	dst = append(dst, codecElided)
	if depth < maxElisions && countNonZero(mask) < len(mask)/2 {
		dst = e.appendElided(dst, mask, depth+1)
	} else {
		dst = appendPlain(dst, mask)
	}
	return append(dst, kept[:k]...)
}

// blob reads a blob of size bytes. The result may point into the input.
func (d *Decoder) blob(in *wire.Input, size, depth int) []byte {
	switch in.Byte(codecElided) {
	case codecZstd:
		frame := in.Bytes(in.Items(1))
		if in.Require(size <= len(frame)*maxExpansion); in.Bad {
			return nil
		}
		// The copy keeps a fault in the mapping out of the shared decompressor.
		d.frame = append(d.frame[:0], frame...)
		const slack = 16 // lets the decompressor use its wide copies
		data, err := zstdDecoder().DecodeAll(d.frame, d.bytes.take(size + slack)[:0])
		in.Require(err == nil && len(data) == size)
		return data
	case codecElided:
		if in.Require(depth < maxElisions); in.Bad {
			return nil
		}
		mask := d.blob(in, bitmapBytes(size), depth+1)
		kept := in.Bytes(countBits(mask))
		if in.Require(!in.Bad && size <= maxExpansion*(len(kept)+len(mask)) && spareBitsClear(mask, size)); in.Bad {
			return nil
		}
		return restoreZeros(d.bytes.take(size), mask, kept)
	default:
		return in.Bytes(size)
	}
}

func restoreZeros(dst, mask, kept []byte) []byte {
	clear(dst)
	k := 0
	for w := range (len(mask) + 7) / 8 {
		for word := wordAt(mask, w); word != 0; word &= word - 1 {
			dst[64*w+bits.TrailingZeros64(word)] = kept[k]
			k++
		}
	}
	return dst
}
