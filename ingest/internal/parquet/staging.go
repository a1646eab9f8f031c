package parquet

import (
	"encoding/binary"
	"errors"
	"math"
	"os"

	"github.com/klauspost/compress/s2"
)

// A Staging keeps decoded runs of rows in a scratch file, so that columns can be
// read one at a time and still be handed over side by side.
type Staging struct {
	File *os.File

	end           int64
	plain, packed []byte
	reader        Reader
}

// A Run is the place of some rows of one column.
type Run struct {
	offset, length int64
	numeric        bool
}

// Reset forgets every Run.
func (s *Staging) Reset() { s.end = 0 }

// AddWord is for Put's own use.
func (s *Staging) AddWord(text []byte) {
	s.plain = append(binary.AppendUvarint(s.plain, uint64(len(text))), text...)
}

// Put reads the column's next rows into the file.
func (s *Staging) Put(c *Column, rows int) (Run, error) {
	s.plain = s.plain[:0]
	numbers, err := s.reader.Read(c, rows, s)
	if err != nil {
		return Run{}, err
	}
	for _, x := range numbers {
		s.plain = le.AppendUint64(s.plain, math.Float64bits(x))
	}
	s.packed = s2.Encode(s.packed[:cap(s.packed)], s.plain)
	run := Run{s.end, int64(len(s.packed)), numbers != nil}
	s.end += run.length
	_, err = s.File.WriteAt(s.packed, run.offset)
	return run, err
}

// Get gives what Reader.Read gave for the run.
func (s *Staging) Get(run Run, words Speller) (numbers []float64, err error) {
	defer recoverInto(&err)
	s.packed = resized(s.packed, int(run.length))
	if _, err := s.File.ReadAt(s.packed, run.offset); err != nil {
		return nil, err
	}
	if s.plain, err = s2.Decode(s.plain[:cap(s.plain)], s.packed); err != nil {
		return nil, errors.New("its scratch file is damaged")
	}
	if run.numeric {
		s.reader.numbers = resized(s.reader.numbers, len(s.plain)/8)
		for i := range s.reader.numbers {
			s.reader.numbers[i] = math.Float64frombits(le.Uint64(s.plain[8*i:]))
		}
		return s.reader.numbers, nil
	}
	for rest := s.plain; len(rest) > 0; {
		length, n := binary.Uvarint(rest)
		words.AddWord(rest[n : n+int(length)])
		rest = rest[n+int(length):]
	}
	return nil, nil
}
