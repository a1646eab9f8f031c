package colstore

import (
	"encoding/binary"
	"math"
	"time"
)

const (
	digestBytes = 16
	maxRows     = 1 << 56 // far from overflow however counts are summed
)

// manifest describes a run of appends: all of them if it is a snapshot, and
// otherwise just the last, which is to be merged onto the previous manifest.
type manifest struct {
	previous extent // the table before the last append; zero for the first ingest
	snapshot bool
	appends  []segment
	columns  []summary
}

// segment is an Append and the blocks that it added.
type segment struct {
	Append
	digest [digestBytes]byte // of the table up to and including this append
	index  int64             // offset of the block index
	shapes []shape
}

// shape is a run of blocks with equally many rows.
type shape struct{ blocks, rows int }

func (m *manifest) encode() []byte {
	b := appendBool(m.previous.appendTo(nil), m.snapshot)
	b = appendCount(b, len(m.appends))
	for i := range m.appends {
		b = m.appends[i].appendTo(b)
	}
	b = appendCount(b, len(m.columns))
	for j := range m.columns {
		b = m.columns[j].appendTo(b)
	}
	return b
}

func (s *segment) appendTo(b []byte) []byte {
	b = append(binary.AppendVarint(b, s.Time.Unix()), s.digest[:]...)
	b = appendCount(appendCount(b, s.index), len(s.shapes))
	for _, run := range s.shapes {
		b = appendCount(appendCount(b, run.blocks), run.rows)
	}
	b = appendCount(b, len(s.Files))
	for _, file := range s.Files {
		b = appendString(appendString(b, file.Name), file.Digest)
		b = binary.AppendVarint(binary.AppendVarint(b, file.Bytes), file.Rows)
	}
	return b
}

func (s *summary) appendTo(b []byte) []byte {
	b = appendString(append(appendString(b, s.name), byte(s.kind)), s.note)
	b = appendCount(appendCount(b, s.missing), s.moments.count)
	if m := s.moments; m.count > 0 {
		b = appendBool(appendCount(b, m.nonZero), m.fractional)
		b = appendFloat(appendFloat(appendFloat(appendFloat(b, m.min), m.max), m.mean), m.sd)
		b = appendCount(appendCount(b, s.indices.min), s.indices.max)
	}
	b = appendCount(appendBool(b, s.overflowed), len(s.levels))
	for _, level := range s.levels {
		b = appendCount(appendString(b, level.Text), level.Count)
	}
	b = appendBool(appendCount(b, s.numberLike), s.stray != nil)
	if s.stray != nil {
		b = binary.AppendVarint(appendString(appendString(b, s.stray.Value), s.stray.File), s.stray.Line)
	}
	return b
}

// parseManifest decodes the manifest that lies at offset. All that it refers to
// must lie before it.
func parseManifest(data []byte, offset int64) (*manifest, error) {
	const leastSegment, leastSummary = digestBytes + 4, 9 // bytes
	if len(data) < extentBytes {
		return nil, errMalformed
	}
	in := &input{data: data[extentBytes:]}
	m := &manifest{previous: parseExtent(data), snapshot: in.bool()}
	m.appends = make([]segment, in.items(leastSegment))
	for i := range m.appends {
		m.appends[i].parse(in, offset)
	}
	m.columns = make([]summary, in.items(leastSummary))
	for j := range m.columns {
		m.columns[j].parse(in)
	}
	first := m.previous == extent{}
	in.require(first || m.previous.within(offset))
	in.require(first == (m.snapshot && len(m.appends) == 1))
	in.require(len(m.appends) == 1 || m.snapshot && len(m.appends) > 1)
	in.require(len(m.columns) > 0 && len(m.columns) <= MaxColumns)
	return m, in.finish()
}

func (s *segment) parse(in *input, end int64) {
	s.Time = time.Unix(in.signed(), 0).UTC()
	copy(s.digest[:], in.bytes(digestBytes))
	s.index = in.upTo(end)
	room := (end - s.index) / indexEntryBytes
	s.shapes = make([]shape, in.items(2))
	for k := range s.shapes {
		run := shape{blocks: int(in.upTo(min(room, math.MaxInt32))), rows: in.count(MaxBlockRows)}
		in.require(run.blocks > 0 && run.rows > 0)
		s.shapes[k] = run
		s.Rows += int64(run.blocks) * int64(run.rows)
		room -= int64(run.blocks)
	}
	for range in.items(4) {
		s.Files = append(s.Files, File{Name: in.string(), Digest: in.string(), Bytes: in.signed(), Rows: in.signed()})
	}
}

func (s *summary) parse(in *input) {
	s.name, s.kind, s.note = in.string(), Kind(in.byte(byte(SparseRow))), in.string()
	s.missing = in.upTo(maxRows)
	s.moments.count = in.upTo(maxRows)
	if m := &s.moments; m.count > 0 {
		m.nonZero, m.fractional = in.upTo(m.count), in.bool()
		m.min, m.max, m.mean, m.sd = in.float(), in.float(), in.float(), in.float()
		s.indices = indexRange{in.upTo(MaxIndex), in.upTo(MaxIndex)}
		in.require(m.min <= m.max && s.indices.min <= s.indices.max)
	}
	s.overflowed = in.bool()
	if count := in.items(2); count > 0 {
		s.levels = make([]Level, count)
	}
	for k := range s.levels {
		s.levels[k] = Level{in.string(), in.upTo(maxRows)}
		in.require(!s.overflowed && (k == 0 || s.levels[k-1].Text < s.levels[k].Text))
	}
	if s.numberLike = in.upTo(maxRows); in.bool() {
		s.stray = &Stray{Value: in.string(), File: in.string(), Line: in.signed()}
	}
}

// merge adds a later manifest with as many columns.
func (m *manifest) merge(later *manifest) {
	m.previous = later.previous
	m.appends = append(m.appends, later.appends...)
	for j := range m.columns {
		m.columns[j].merge(&later.columns[j])
	}
}
