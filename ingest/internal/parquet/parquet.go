// Package parquet reads the columns of a Parquet file as numbers or as spellings.
//
// The library decodes Thrift, the codecs and the encodings. The walk from footer to
// pages is here, so that it can know what a page will cost before it reads one, and
// can take the forms that the library's own reader refuses.
package parquet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/parquet-go/parquet-go/format"
)

// ErrEncrypted marks a file that uses Parquet's modular encryption.
var ErrEncrypted = errors.New("is an encrypted Parquet file")

// An UnsupportedError is a sound file that uses something that cannot be read.
type UnsupportedError struct{ What string }

func (e *UnsupportedError) Error() string { return e.What }

// A File is an open Parquet file.
type File struct {
	Rows      int64
	GroupRows []int64 // of each row group that has any
	RowBytes  int     // uncompressed, on average
	Columns   []*Column
	Repeated  []string // the columns of lists or maps, which are not among Columns
}

// Open reads the file's schema. Numbers equal to one of na will be missing.
func Open(r *io.SectionReader, na []float64) (f *File, err error) {
	defer recoverInto(&err)
	meta, err := readFooter(r)
	if err != nil {
		return nil, err
	}
	f = &File{}
	var bytes int64
	for _, group := range meta.RowGroups {
		if group.Rows < 0 || group.Rows > math.MaxInt64-f.Rows {
			return nil, errors.New("a row count is out of range")
		}
		if f.Rows, bytes = f.Rows+group.Rows, bytes+group.Bytes; group.Rows > 0 {
			f.GroupRows = append(f.GroupRows, group.Rows)
		}
	}
	f.RowBytes = int(max(1, min(bytes/max(1, f.Rows), math.MaxInt32)))
	walk := &schemaWalk{File: f, content: r, na: na, groups: meta.RowGroups, rest: meta.Schema}
	return f, walk.node(nil, 0, false)
}

// A schemaWalk goes through the schema, which is a tree listed depth first.
type schemaWalk struct {
	*File
	content *io.SectionReader
	na      []float64
	groups  []rowGroup
	rest    []format.SchemaElement
	leaves  int
	started bool
}

// node takes one element and those under it. depth counts the optional ones above it.
func (w *schemaWalk) node(path []string, depth int, repeated bool) error {
	const maxNesting = 100
	if len(w.rest) == 0 || len(path) > maxNesting {
		return errors.New("its schema is malformed")
	}
	element, root := &w.rest[0], !w.started
	if w.rest, w.started = w.rest[1:], true; !root {
		path = append(path[:len(path):len(path)], element.Name)
		repeated = repeated || element.RepetitionType.V == format.Repeated
		if element.RepetitionType.V == format.Optional {
			depth++
		}
	}
	if !root && element.Type.Valid && element.NumChildren.V == 0 {
		return w.leaf(element, path, depth, repeated)
	}
	for range element.NumChildren.V {
		if err := w.node(path, depth, repeated); err != nil {
			return err
		}
	}
	return nil
}

func (w *schemaWalk) leaf(element *format.SchemaElement, path []string, depth int, repeated bool) error {
	if w.leaves++; repeated {
		if n := len(w.Repeated); n == 0 || w.Repeated[n-1] != path[0] {
			w.Repeated = append(w.Repeated, path[0])
		}
		return nil
	}
	c := &Column{Name: strings.Join(path, "."), valueType: typeOf(element).without(w.na)}
	c.pages = pageReader{content: w.content, physical: element.Type.V, length: int(element.TypeLength.V), present: byte(depth)}
	if c.IsText = c.text; c.Name == "__index_level_0__" {
		c.Name = ""
	}
	for _, group := range w.groups {
		switch {
		case group.Rows == 0:
		case w.leaves > len(group.Columns):
			return errors.New("a row group lacks a column")
		case group.Columns[w.leaves-1].Path != "":
			return &UnsupportedError{"it only describes rows that are in other files"}
		default:
			part := group.Columns[w.leaves-1].Chunk
			part.Values = group.Rows
			c.pages.chunks = append(c.pages.chunks, part)
		}
	}
	w.Columns = append(w.Columns, c)
	return nil
}

// recoverInto makes an error of the panics with which decoders meet some kinds of damage.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}
