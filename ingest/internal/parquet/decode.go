package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

// A page is the decoded rows of one data page, and the memory for the next.
type page struct {
	rows, row int // row is the next
	taken     int // values, which null rows do not have
	levels    []byte
	indexed   bool
	indices   []int32
	values    values

	dictionary    values
	stored, plain []byte
}

// values lie end to end.
type values struct {
	data    []byte
	offsets []uint32 // if they differ in width
	width   int
}

func (v *values) at(i int) []byte {
	if v.width == 0 {
		return v.data[v.offsets[i]:v.offsets[i+1]]
	}
	return v.data[i*v.width : (i+1)*v.width : len(v.data)]
}

var widths = map[format.Type]int{format.Boolean: 1, format.Int32: 4, format.Int64: 8, format.Int96: 12, format.Float: 4, format.Double: 8}

func (p *pageReader) width() int {
	if p.physical == format.FixedLenByteArray {
		return p.length
	}
	return widths[p.physical]
}

func isIndexed(e format.Encoding) bool {
	return e == format.PlainDictionary || e == format.RLEDictionary //nolint:staticcheck // older files have the first
}

// decodedBytes estimates what n values take, besides the page of that size that they come from.
func (p *pageReader) decodedBytes(e format.Encoding, n, size int64) int64 {
	switch {
	case isIndexed(e):
		return 4 * n
	case p.physical == format.ByteArray:
		return size + 4*n
	case e == format.Plain && p.physical != format.Boolean:
		return 0
	}
	return int64(p.width()) * n
}

func (p *pageReader) decodeDictionary(h *pageHeader, codec format.CompressionCodec) error {
	data, err := decompress(nil, p.stored, codec, int(h.Size))
	if err != nil {
		return err
	}
	p.stored = nil // the dictionary may point into it
	p.dictionary = values{}
	return p.decodeValues(&p.dictionary, data, format.Plain, int(h.Dictionary.Values))
}

func (p *pageReader) expand(src []byte, codec format.CompressionCodec, size int) (data []byte, err error) {
	if data, err = decompress(p.plain, src, codec, size); codec != format.Uncompressed {
		p.plain = data
	}
	return data, err
}

func (p *pageReader) decodeV1(h *pageHeader, codec format.CompressionCodec) error {
	data, err := p.expand(p.stored, codec, int(h.Size))
	if err != nil {
		return err
	}
	rows := int(h.V1.Values)
	switch {
	case p.present == 0:
	case h.V1.Levels == format.BitPacked:
		data = p.unpackLevels(data, rows)
	default:
		end := 4 + int(binary.LittleEndian.Uint32(data))
		if end > len(data) {
			return errPage
		}
		err, data = p.decodeLevels(data[4:end], rows), data[end:]
	}
	if err != nil {
		return err
	}
	return p.decodeRows(data, h.V1.Encoding, rows)
}

func (p *pageReader) decodeV2(h *pageHeader, codec format.CompressionCodec) (err error) {
	start, end := int(h.V2.RepetitionBytes), int(h.V2.RepetitionBytes)+int(h.V2.LevelBytes)
	if start < 0 || end < start || end > len(p.stored) {
		return errPage
	}
	data := p.stored[end:]
	if p.present > 0 {
		err = p.decodeLevels(p.stored[start:end], int(h.V2.Values))
	}
	// A page of nulls alone may have no bytes, which no codec would make of nothing.
	if err == nil && len(data) > 0 && (h.V2.Compressed.V || !h.V2.Compressed.Valid) {
		data, err = p.expand(data, codec, int(h.Size)-end)
	}
	if err != nil {
		return err
	}
	return p.decodeRows(data, h.V2.Encoding, int(h.V2.Values))
}

func (p *pageReader) decodeLevels(data []byte, rows int) (err error) {
	hybrid := rle.Encoding{BitWidth: bits.Len8(p.present)}
	if p.levels, err = hybrid.DecodeLevels(resized(p.levels, rows)[:0], data); err != nil || len(p.levels) < rows {
		return errPage
	}
	return nil
}

// unpackLevels reads the oldest encoding, which starts at a byte's highest bit, and returns what follows.
func (p *pageReader) unpackLevels(data []byte, rows int) []byte {
	width := bits.Len8(p.present)
	p.levels = resized(p.levels, rows)
	clear(p.levels)
	for bit := range rows * width {
		p.levels[bit/width] = p.levels[bit/width]<<1 | data[bit/8]>>(7-bit%8)&1
	}
	return data[(rows*width+7)/8:]
}

// decodeRows starts a page whose levels have been read.
func (p *pageReader) decodeRows(data []byte, e format.Encoding, rows int) (err error) {
	n := rows
	if p.present > 0 {
		n = bytes.Count(p.levels[:rows], []byte{p.present})
	}
	p.rows, p.row, p.taken, p.indexed = rows, 0, 0, isIndexed(e)
	switch {
	case n == 0:
		return nil
	case !p.indexed:
		return p.decodeValues(&p.values, data, e, n)
	case len(data) == 1 && data[0] == 0: // indices of no width
		p.indices = resized(p.indices, n)
		clear(p.indices)
	default:
		p.indices, err = pq.RLEDictionary.DecodeInt32(resized(p.indices, n)[:0], data)
	}
	if err != nil || len(p.indices) < n {
		return errPage
	}
	return nil
}

func (p *pageReader) decodeValues(dst *values, data []byte, e format.Encoding, n int) (err error) {
	if dst.width = p.width(); dst.width <= 0 && p.physical != format.ByteArray {
		return errPage
	}
	if e == format.Plain && dst.width > 0 && p.physical != format.Boolean {
		dst.data = data
	} else if dst.data, dst.offsets, err = p.decodeWith(pq.LookupEncoding(e), dst.offsets, data, n); errors.Is(err, encoding.ErrNotSupported) {
		return &UnsupportedError{fmt.Sprintf("it has %v values in the encoding %v", p.physical, e)}
	}
	if err != nil || len(dst.data) < n*dst.width || dst.width == 0 && n > 0 && len(dst.offsets) <= n {
		return errPage
	}
	return nil
}

func (p *pageReader) decodeWith(e encoding.Encoding, offsets []uint32, data []byte, n int) ([]byte, []uint32, error) {
	var decoded encoding.Values
	var err error
	switch p.physical {
	case format.Boolean:
		packed, err := e.DecodeBoolean(nil, data)
		flags := make([]byte, min(n, 8*len(packed)))
		for i := range flags {
			flags[i] = packed[i/8] >> (i % 8) & 1
		}
		return flags, nil, err
	case format.Int32:
		decoded, err = encoding.DecodeInt32(encoding.Int32Values(make([]int32, 0, n)), data, e)
	case format.Int64:
		decoded, err = encoding.DecodeInt64(encoding.Int64Values(make([]int64, 0, n)), data, e)
	case format.Int96:
		decoded, err = encoding.DecodeInt96(encoding.Int96Values(make([]deprecated.Int96, 0, n)), data, e)
	case format.Float:
		decoded, err = encoding.DecodeFloat(encoding.FloatValues(make([]float32, 0, n)), data, e)
	case format.Double:
		decoded, err = encoding.DecodeDouble(encoding.DoubleValues(make([]float64, 0, n)), data, e)
	case format.FixedLenByteArray:
		decoded, err = encoding.DecodeFixedLenByteArray(encoding.FixedLenByteArrayValues(nil, p.length), data, e)
	default:
		return e.DecodeByteArray(make([]byte, 0, len(data)), data, resized(offsets, n+1)[:0])
	}
	out, _ := decoded.Data()
	return out, nil, err
}
