package parquet

import (
	"bufio"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

var errPage = errors.New("a page is malformed")

// pageHeader has the fields of the format's PageHeader that are used.
type pageHeader struct {
	Type     format.PageType    `thrift:"1,required"`
	Size     int32              `thrift:"2,required"`
	Stored   int32              `thrift:"3,required"`
	Checksum thrift.Null[int32] `thrift:"4,optional"`
	V1       struct {
		Values   int32           `thrift:"1,required"`
		Encoding format.Encoding `thrift:"2,required"`
		Levels   format.Encoding `thrift:"3,required"`
	} `thrift:"5,optional"`
	Dictionary struct {
		Values int32 `thrift:"1,required"`
	} `thrift:"7,optional"`
	V2 struct {
		Values          int32             `thrift:"1,required"`
		Encoding        format.Encoding   `thrift:"4,required"`
		LevelBytes      int32             `thrift:"5,required"`
		RepetitionBytes int32             `thrift:"6,required"`
		Compressed      thrift.Null[bool] `thrift:"7,optional"`
	} `thrift:"8,optional"`
}

// rows is 0 for a page that holds no data.
func (h *pageHeader) rows() int64 { return int64(h.V1.Values) + int64(h.V2.Values) }

// A pageReader gives the values of one column, holding a page and a dictionary.
type pageReader struct {
	content  *io.SectionReader
	physical format.Type
	length   int  // of a fixed-length byte array
	present  byte // the definition level of a value that is not null

	chunks []chunk // the first is the current one, less the rows in pages so far
	offset int64   // of the next page; 0 before a chunk

	page
}

// nextHeader moves past a page, and returns its header and where its bytes start.
// It goes by the count of rows, since some writers misstate a chunk's size.
func (p *pageReader) nextHeader() (h pageHeader, start int64, err error) {
	if len(p.chunks) > 0 && p.chunks[0].Values == 0 {
		p.chunks, p.offset = p.chunks[1:], 0
	}
	if len(p.chunks) == 0 {
		return h, 0, errors.New("it has fewer values than the file has rows")
	}
	part := &p.chunks[0]
	if p.offset == 0 {
		if p.offset = part.Data; part.Dictionary > 0 && (part.Dictionary < part.Data || part.Data == 0) {
			p.offset = part.Dictionary
		}
	}
	section := io.NewSectionReader(p.content, p.offset, p.content.Size()-p.offset)
	buffered := bufio.NewReaderSize(section, 256)
	if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffered)).Decode(&h); err != nil {
		return h, 0, errPage
	}
	read, _ := section.Seek(0, io.SeekCurrent)
	start = p.offset + read - int64(buffered.Buffered())
	p.offset, part.Values = start+int64(h.Stored), part.Values-h.rows()
	if min(h.Size, h.Stored, h.V1.Values, h.V2.Values, h.Dictionary.Values) < 0 || part.Values < 0 || p.offset > p.content.Size() {
		return h, 0, errPage
	}
	return h, start, nil
}

func (p *pageReader) footprint() (int64, error) {
	scout := *p
	scout.chunks = slices.Clone(p.chunks)
	var largest [2]int64 // page and dictionary
	for len(scout.chunks) > 1 || len(scout.chunks) == 1 && scout.chunks[0].Values > 0 {
		h, _, err := scout.nextHeader()
		if err != nil {
			return 0, err
		}
		if h.Type == format.DictionaryPage {
			largest[1] = max(largest[1], p.decodedBytes(format.Plain, int64(h.Dictionary.Values), int64(h.Size))+int64(h.Size))
		} else {
			decoded := p.decodedBytes(max(h.V1.Encoding, h.V2.Encoding), h.rows(), int64(h.Size))
			largest[0] = max(largest[0], int64(h.Stored)+int64(h.Size)+h.rows()+decoded)
		}
	}
	return largest[0] + largest[1], nil
}

// next returns the next row's value, as the plain encoding has it.
func (p *pageReader) next() (value []byte, present bool, err error) {
	for p.row == p.rows {
		if err := p.readPage(); err != nil {
			return nil, false, err
		}
	}
	if p.row++; p.present > 0 && p.levels[p.row-1] != p.present {
		return nil, false, nil
	}
	if p.taken++; p.indexed {
		return p.dictionary.at(int(p.indices[p.taken-1])), true, nil
	}
	return p.values.at(p.taken - 1), true, nil
}

func (p *pageReader) readPage() error {
	h, start, err := p.nextHeader()
	if err != nil || h.Type != format.DictionaryPage && h.rows() == 0 {
		return err
	}
	p.stored = resized(p.stored, int(h.Stored))
	if n, err := p.content.ReadAt(p.stored, start); n < len(p.stored) {
		return err
	}
	if h.Checksum.Valid && crc32.ChecksumIEEE(p.stored) != uint32(h.Checksum.V) {
		return errors.New("a page fails its checksum")
	}
	switch codec := p.chunks[0].Codec; h.Type {
	case format.DictionaryPage:
		return p.decodeDictionary(&h, codec)
	case format.DataPage:
		return p.decodeV1(&h, codec)
	case format.DataPageV2:
		return p.decodeV2(&h, codec)
	}
	return errPage
}

// resized returns s with length n and any contents. Decoders may read a little past the end.
func resized[T any](s []T, n int) []T {
	const slack = 64
	if n+slack > cap(s) {
		return make([]T, n, n+slack)
	}
	return s[:n]
}
