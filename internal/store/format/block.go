package format

import (
	"sort"

	"bigfit/internal/store/wire"
)

// IndexEntryBytes is the size of an entry in an append's block index: the offset
// of a block, with a checksum. A block is a directory, with one extent for each
// column, and then the chunks.
const IndexEntryBytes = 12

// RegionBytes is the most that one fault can map: the kernel adds neighbouring
// pages, up to a whole large folio, but stays within an aligned huge page.
const RegionBytes = 2 << 20

// Place is room for the bytes that tie a checksum to one spot in the table. With
// them, a directory entry that leads to the wrong chunk fails as damage does.
type Place [16]byte

// ChunkCRC extends the checksum of a chunk's bytes by its position.
func (p *Place) ChunkCRC(crc uint32, block, col, rows int) uint32 {
	le.PutUint64(p[:], uint64(block))
	le.PutUint32(p[8:], uint32(col))
	le.PutUint32(p[12:], uint32(rows))
	return wire.ExtendChecksum(crc, p[:])
}

// indexCRC is the checksum in a block's index entry.
func (p *Place) indexCRC(offset int64, block int) uint32 {
	le.PutUint64(p[:], uint64(offset))
	le.PutUint64(p[8:], uint64(block))
	return wire.Checksum(p[:])
}

// AppendIndexEntry appends the index entry of a block that lies at offset.
func (p *Place) AppendIndexEntry(dst []byte, offset int64, block int) []byte {
	return le.AppendUint32(le.AppendUint64(dst, uint64(offset)), p.indexCRC(offset, block))
}

// Span is a run of blocks with equally many rows and consecutive index entries.
type Span struct {
	FirstBlock int
	FirstRow   int64
	Rows       int
	Index      int64 // offset of the first block's index entry
	Small      bool  // the whole append is so small that its blocks lie right by their index
}

// Layout locates blocks. It grows with the changes of block size, not with the blocks.
type Layout struct {
	spans  []Span
	Blocks int
	Rows   int64
	end    int64 // about where the last append's blocks end
}

func (l *Layout) add(s *Segment) {
	index, small := s.Index, s.Index-l.end < RegionBytes/8 && !s.Moved
	l.end = s.Index
	for _, run := range s.Shapes {
		l.spans = append(l.spans, Span{l.Blocks, l.Rows, run.Rows, index, small})
		l.Blocks += run.Blocks
		l.Rows += int64(run.Blocks) * int64(run.Rows)
		index += int64(run.Blocks) * IndexEntryBytes
	}
}

// At returns the span that starts with the given block.
func (l *Layout) At(block int) Span {
	s := l.spans[sort.Search(len(l.spans), func(k int) bool { return l.spans[k].FirstBlock > block })-1]
	skipped := int64(block - s.FirstBlock)
	return Span{block, s.FirstRow + skipped*int64(s.Rows), s.Rows, s.Index + skipped*IndexEntryBytes, s.Small}
}
