package parquet

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// footer has only the fields of the format's FileMetaData that are used. The others
// are passed over, whatever writers have made of them.
type footer struct {
	Schema     []format.SchemaElement `thrift:"2,required"`
	RowGroups  []rowGroup             `thrift:"4,required"`
	Encryption *struct{}              `thrift:"8,optional"`
}

type rowGroup struct {
	Columns []struct {
		Path  string `thrift:"1,optional"`
		Chunk chunk  `thrift:"3,optional"`
	} `thrift:"1,required"`
	Bytes int64 `thrift:"2,required"`
	Rows  int64 `thrift:"3,required"`
}

// chunk is one column of one row group.
type chunk struct {
	Codec      format.CompressionCodec `thrift:"4,required"`
	Values     int64                   `thrift:"5,required"`
	Data       int64                   `thrift:"9,required"`
	Dictionary int64                   `thrift:"11,optional"`
}

func readFooter(r *io.SectionReader) (*footer, error) {
	var tail [8]byte
	_, err := r.ReadAt(tail[:], r.Size()-int64(len(tail)))
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch {
	case string(tail[4:]) == "PARE":
		return nil, ErrEncrypted
	case err != nil || string(tail[4:]) != "PAR1":
		return nil, errors.New("it does not end as a Parquet file does")
	case length > r.Size()-int64(len(tail)):
		return nil, errors.New("its footer is longer than the file")
	}
	data := make([]byte, length)
	if _, err := r.ReadAt(data, r.Size()-int64(len(tail))-length); err != nil {
		return nil, err
	}
	var meta footer
	if err := thrift.NewDecoder(boundedLists{new(thrift.CompactProtocol).NewReaderFromBytes(data).(thriftReader), len(data)}).Decode(&meta); err != nil {
		return nil, errors.New("its footer is malformed")
	}
	if meta.Encryption != nil {
		return nil, ErrEncrypted
	}
	return &meta, nil
}

// boundedLists keeps a damaged count from asking for more memory than the footer could fill.
type boundedLists struct {
	thriftReader
	bytes int
}

// thriftReader has Discard too, without which the decoder cannot pass over a field.
type thriftReader interface {
	thrift.Reader
	Discard(n int) (int, error)
}

func (r boundedLists) ReadList() (thrift.List, error) {
	const leastStruct = 3 // bytes
	list, err := r.thriftReader.ReadList()
	if list.Type == thrift.STRUCT && int(list.Size) > (r.bytes-r.BytesRead())/leastStruct {
		return list, io.ErrUnexpectedEOF
	}
	return list, err
}
