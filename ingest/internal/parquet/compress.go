package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errCompressed = errors.New("a page cannot be decompressed")

// decompress returns the size bytes that src holds, in dst if that has room, or src itself.
func decompress(dst, src []byte, codec format.CompressionCodec, size int) (data []byte, err error) {
	switch codec {
	case format.Uncompressed:
		return src, nil
	case format.Lz4, format.Lz4Raw:
		// Writers meant either form by the older codec.
		if data = resized(dst, size); codec != format.Lz4 || !fromHadoopFrames(data, src) {
			var n int
			n, err = lz4.UncompressBlock(src, data)
			data = data[:max(n, 0)]
		}
	case format.Snappy, format.Gzip, format.Brotli, format.Zstd:
		data, err = pq.LookupCompressionCodec(codec).Decode(resized(dst, size), src)
	default:
		return nil, &UnsupportedError{fmt.Sprintf("it is compressed with %v", codec)}
	}
	if err != nil || len(data) != size {
		return nil, errCompressed
	}
	return data, nil
}

// fromHadoopFrames fills dst, if src is in Hadoop's framing: a size, and then blocks
// that add up to it, each after its own compressed size.
func fromHadoopFrames(dst, src []byte) bool {
	next := func() int {
		if len(src) < 4 {
			return -1
		}
		n := int(binary.BigEndian.Uint32(src))
		src = src[4:]
		return n
	}
	for len(src) > 0 {
		size := next()
		if size < 0 || size > len(dst) {
			return false
		}
		for size > 0 {
			stored := next()
			if stored < 0 || stored > len(src) {
				return false
			}
			n, err := lz4.UncompressBlock(src[:stored], dst[:size])
			if err != nil {
				return false
			}
			dst, src, size = dst[n:], src[stored:], size-n
		}
	}
	return len(dst) == 0
}
