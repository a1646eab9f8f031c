package format

import (
	"encoding/binary"
	"math"
	"time"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/wire"
)

// Limits of the format.
const (
	MaxBlockRows  = 1 << 16
	MaxColumns    = 1 << 20
	MaxBlockCells = 1 << 26 // rows times columns
	MaxRows       = 1 << 56 // far from overflow however counts are summed
)

const digestBytes = 16

// Manifest describes a run of appends: all of them if it is a snapshot, and
// otherwise just the last, which is to be merged onto the previous manifest.
type Manifest struct {
	Previous Extent // the table before the last append; zero for the first ingest
	Snapshot bool
	Appends  []Segment
	Columns  []Summary
	// Properties are those of the whole table, in a delta too.
	Properties []Property
}

// Property is a fact about the table as a whole. A name may repeat, and a reader
// passes over those that it does not know.
type Property struct{ Name, Value string }

// The bits of a manifest's flags. Each manifest says which version's fields it has,
// since a migrated store holds both kinds.
const (
	snapshotFlag = 1 << iota
	version2Flag
)

// Segment is one ingest or append, and the blocks that it added.
type Segment struct {
	Time   time.Time
	Rows   int64
	Files  []File
	Digest [digestBytes]byte // of the table up to and including this append
	Index  int64             // offset of the block index
	Shapes []Shape
	Moved  bool // a change of columns wrote its index and directories again, away from its chunks
}

// File records one input of a Segment.
type File struct {
	Name, Digest string
	Bytes, Rows  int64
}

// Shape is a run of blocks with equally many rows.
type Shape struct{ Blocks, Rows int }

// Encode returns the bytes of m.
func (m *Manifest) Encode() []byte {
	flags := byte(version2Flag)
	if m.Snapshot {
		flags |= snapshotFlag
	}
	b := wire.AppendCount(append(m.Previous.AppendTo(nil), flags), len(m.Appends))
	for i := range m.Appends {
		b = wire.AppendBool(m.Appends[i].appendTo(b), m.Appends[i].Moved)
	}
	b = wire.AppendCount(b, len(m.Columns))
	for j := range m.Columns {
		b = m.Columns[j].appendTo(b)
	}
	b = wire.AppendCount(b, len(m.Properties))
	for _, p := range m.Properties {
		b = wire.AppendString(wire.AppendString(b, p.Name), p.Value)
	}
	return b
}

func (s *Segment) appendTo(b []byte) []byte {
	b = append(binary.AppendVarint(b, s.Time.Unix()), s.Digest[:]...)
	b = wire.AppendCount(wire.AppendCount(b, s.Index), len(s.Shapes))
	for _, run := range s.Shapes {
		b = wire.AppendCount(wire.AppendCount(b, run.Blocks), run.Rows)
	}
	b = wire.AppendCount(b, len(s.Files))
	for _, file := range s.Files {
		b = wire.AppendString(wire.AppendString(b, file.Name), file.Digest)
		b = binary.AppendVarint(binary.AppendVarint(b, file.Bytes), file.Rows)
	}
	return b
}

func (s *Summary) appendTo(b []byte) []byte {
	b = wire.AppendString(append(wire.AppendString(b, s.Name), byte(s.Kind)), s.Note)
	b = wire.AppendCount(wire.AppendCount(b, s.Missing), s.Moments.Count)
	if m := s.Moments; m.Count > 0 {
		b = wire.AppendBool(wire.AppendCount(b, m.NonZero), m.Fractional)
		b = wire.AppendFloat(wire.AppendFloat(wire.AppendFloat(wire.AppendFloat(b, m.Min), m.Max), m.Mean), m.SD)
		b = wire.AppendCount(wire.AppendCount(b, s.Indices.Min), s.Indices.Max)
	}
	b = wire.AppendCount(wire.AppendBool(b, s.Overflowed), len(s.Levels))
	for _, level := range s.Levels {
		b = wire.AppendCount(wire.AppendString(b, level.Text), level.Count)
	}
	b = wire.AppendBool(wire.AppendCount(b, s.NumberLike), s.Stray != nil)
	if s.Stray != nil {
		b = binary.AppendVarint(wire.AppendString(wire.AppendString(b, s.Stray.Value), s.Stray.File), s.Stray.Line)
	}
	return b
}

// parseManifest decodes the manifest that lies at offset. All that it refers to
// must lie before it.
func parseManifest(data []byte, offset int64) (*Manifest, error) {
	const leastSegment, leastSummary = digestBytes + 4, 9 // bytes
	if len(data) < ExtentBytes {
		return nil, wire.ErrMalformed
	}
	in := &wire.Input{Data: data[ExtentBytes:]}
	flags := in.Byte(snapshotFlag | version2Flag)
	m := &Manifest{Previous: ParseExtent(data), Snapshot: flags&snapshotFlag != 0}
	m.Appends = make([]Segment, in.Items(leastSegment))
	for i := range m.Appends {
		m.Appends[i].parse(in, offset)
		m.Appends[i].Moved = flags&version2Flag != 0 && in.Bool()
	}
	m.Columns = make([]Summary, in.Items(leastSummary))
	for j := range m.Columns {
		m.Columns[j].parse(in)
	}
	if flags&version2Flag != 0 {
		for range in.Items(2) {
			m.Properties = append(m.Properties, Property{in.Text(), in.Text()})
		}
	}
	first := m.Previous == Extent{}
	in.Require(first || m.Previous.Within(offset))
	in.Require(first == (m.Snapshot && len(m.Appends) == 1))
	in.Require(len(m.Appends) == 1 || m.Snapshot && len(m.Appends) > 1)
	in.Require(len(m.Columns) > 0 && len(m.Columns) <= MaxColumns)
	return m, in.Finish()
}

func (s *Segment) parse(in *wire.Input, end int64) {
	s.Time = time.Unix(in.Signed(), 0).UTC()
	copy(s.Digest[:], in.Bytes(digestBytes))
	s.Index = in.UpTo(end)
	room := (end - s.Index) / IndexEntryBytes
	s.Shapes = make([]Shape, in.Items(2))
	for k := range s.Shapes {
		run := Shape{Blocks: int(in.UpTo(min(room, math.MaxInt32))), Rows: in.Count(MaxBlockRows)}
		in.Require(run.Blocks > 0 && run.Rows > 0)
		s.Shapes[k] = run
		s.Rows += int64(run.Blocks) * int64(run.Rows)
		room -= int64(run.Blocks)
	}
	for range in.Items(4) {
		s.Files = append(s.Files, File{Name: in.Text(), Digest: in.Text(), Bytes: in.Signed(), Rows: in.Signed()})
	}
}

func (s *Summary) parse(in *wire.Input) {
	s.Name, s.Kind, s.Note = in.Text(), Kind(in.Byte(byte(SparseRow))), in.Text()
	s.Missing = in.UpTo(MaxRows)
	s.Moments.Count = in.UpTo(MaxRows)
	if m := &s.Moments; m.Count > 0 {
		m.NonZero, m.Fractional = in.UpTo(m.Count), in.Bool()
		m.Min, m.Max, m.Mean, m.SD = in.Float(), in.Float(), in.Float(), in.Float()
		s.Indices = codec.IndexRange{Min: in.UpTo(codec.MaxIndex), Max: in.UpTo(codec.MaxIndex)}
		in.Require(m.Min <= m.Max && s.Indices.Min <= s.Indices.Max)
	}
	s.Overflowed = in.Bool()
	if count := in.Items(2); count > 0 {
		s.Levels = make([]Level, count)
	}
	for k := range s.Levels {
		s.Levels[k] = Level{in.Text(), in.UpTo(MaxRows)}
		in.Require(!s.Overflowed && (k == 0 || s.Levels[k-1].Text < s.Levels[k].Text))
	}
	if s.NumberLike = in.UpTo(MaxRows); in.Bool() {
		s.Stray = &Stray{Value: in.Text(), File: in.Text(), Line: in.Signed()}
	}
}

// Merge adds a later manifest with as many columns.
func (m *Manifest) Merge(later *Manifest) {
	m.Previous, m.Properties = later.Previous, later.Properties
	m.Appends = append(m.Appends, later.Appends...)
	for j := range m.Columns {
		m.Columns[j].merge(&later.Columns[j])
	}
}
