package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// fileOf builds a file of one optional INT32 column with one page, in forms that
// the library cannot write. Its metadata has a key with no value.
func fileOf(t *testing.T, codec format.CompressionCodec, rows int64, header format.PageHeader, body []byte) *io.SectionReader {
	type keyAlone struct {
		Key string `thrift:"1,required"`
	}
	type column struct {
		Chunk chunk `thrift:"3,required"`
	}
	type group struct {
		Columns []column `thrift:"1,required"`
		Bytes   int64    `thrift:"2,required"`
		Rows    int64    `thrift:"3,required"`
	}
	encode := func(v any) []byte {
		data, err := thrift.Marshal(new(thrift.CompactProtocol), v)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	header.CompressedPageSize = int32(len(body))
	meta := encode(&struct {
		Schema []format.SchemaElement `thrift:"2,required"`
		Groups []group                `thrift:"4,required"`
		Keys   []keyAlone             `thrift:"5,required"`
	}{
		[]format.SchemaElement{{Name: "root", NumChildren: thrift.New[int32](1)}, {Name: "x", Type: thrift.New(format.Int32), RepetitionType: thrift.New(format.Optional)}},
		[]group{{[]column{{chunk{Codec: codec, Values: rows, Data: 4}}}, 1, rows}}, []keyAlone{{"flag"}},
	})
	file := slices.Concat([]byte("PAR1"), encode(&header), body, le.AppendUint32(meta, uint32(len(meta))), []byte("PAR1"))
	return io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
}

func TestRareForms(t *testing.T) {
	values := le.AppendUint32(le.AppendUint32(nil, 7), 9)
	plain := slices.Concat([]byte{2, 0, 0, 0, 3, 0b101}, values) // levels 1, 0, 1
	block := func(data []byte) []byte {
		dst := make([]byte, lz4.CompressBlockBound(len(data)))
		n, _ := lz4.CompressBlock(data, dst, nil)
		return dst[:n]
	}
	sized := func(n int, data ...[]byte) []byte {
		return append(binary.BigEndian.AppendUint32(nil, uint32(n)), slices.Concat(data...)...)
	}
	inner := func(data []byte) []byte { return sized(len(block(data)), block(data)) }
	v1 := func(size int, levels format.Encoding) format.PageHeader {
		return format.PageHeader{UncompressedPageSize: int32(size), DataPageHeader: thrift.New(format.DataPageHeader{NumValues: 3, DefinitionLevelEncoding: levels})}
	}
	for name, c := range map[string]struct {
		codec  format.CompressionCodec
		header format.PageHeader
		body   []byte
		want   string
	}{
		"bare LZ4":          {format.Lz4, v1(len(plain), format.RLE), block(plain), "[7 NaN 9]"},
		"Hadoop's LZ4":      {format.Lz4, v1(len(plain), format.RLE), append(sized(9, inner(plain[:4]), inner(plain[4:9])), sized(5, inner(plain[9:]))...), "[7 NaN 9]"},
		"bit-packed levels": {format.Uncompressed, v1(9, format.BitPacked), append([]byte{0b0110_0000}, values...), "[NaN 7 9]"},
		"version 2, no values": {format.Snappy, format.PageHeader{
			Type: format.DataPageV2, UncompressedPageSize: 2,
			DataPageHeaderV2: thrift.New(format.DataPageHeaderV2{NumValues: 3, NumNulls: 3, NumRows: 3, DefinitionLevelsByteLength: 2}),
		}, []byte{6, 0}, "[NaN NaN NaN]"},
	} {
		file, err := Open(fileOf(t, c.codec, 3, c.header, c.body), nil)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got, err := new(Reader).Read(file.Columns[0], 3, nil); err != nil || fmt.Sprint(got) != c.want {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestFloatsAreTheirShortestDecimals(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 200_000 {
		f := math.Float32frombits(random.Uint32())
		if i%2 == 0 {
			f = float32(float64(random.IntN(20_000_000)-10_000_000) / math.Pow10(random.IntN(12)))
		}
		want, _ := strconv.ParseFloat(strconv.FormatFloat(float64(f), 'g', -1, 32), 64)
		if got := widen(f); got != want && !math.IsNaN(want) {
			t.Fatalf("%v became %v", f, got)
		}
	}
	for bits, want := range map[uint16]float64{0x3266: 0.2, 0x3c00: 1, 0xd63e: -99.9, 0x0001: 6e-8} {
		if got := widenHalf(fromHalf(bits)); got != want {
			t.Errorf("%#x became %v, not %v", bits, got, want)
		}
	}
}

func TestHugeCountInAFooterIsDamage(t *testing.T) {
	meta := []byte{0x29, 0xfc, 0xff, 0xff, 0xff, 0xff, 0x07} // a schema of 2^31 - 1 elements
	file := slices.Concat([]byte("PAR1"), le.AppendUint32(meta, uint32(len(meta))), []byte("PAR1"))
	if _, err := Open(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), nil); err == nil {
		t.Error("it was accepted")
	}
}
