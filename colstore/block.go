package colstore

import (
	"hash/crc32"
	"sort"
)

// A block is a directory, with one extent for each column, and then the chunks.
// An append's block index gives each block's offset, with a checksum.
const indexEntryBytes = 12

// place is room for the bytes that tie a checksum to one spot in the table. With
// them, a directory entry that leads to the wrong chunk fails as damage does.
type place [16]byte

// chunkCRC extends the checksum of a chunk's bytes by its position.
func (p *place) chunkCRC(crc uint32, block, col, rows int) uint32 {
	le.PutUint64(p[:], uint64(block))
	le.PutUint32(p[8:], uint32(col))
	le.PutUint32(p[12:], uint32(rows))
	return crc32.Update(crc, castagnoli, p[:])
}

// indexCRC is the checksum in a block's index entry.
func (p *place) indexCRC(offset int64, block int) uint32 {
	le.PutUint64(p[:], uint64(offset))
	le.PutUint64(p[8:], uint64(block))
	return checksum(p[:])
}

// span is a run of blocks with equally many rows and consecutive index entries.
type span struct {
	firstBlock int
	firstRow   int64
	rows       int
	index      int64 // offset of the first block's index entry
	small      bool  // the whole append is so small that its blocks lie right by their index
}

// layout locates blocks. It grows with the changes of block size, not with the blocks.
type layout struct {
	spans  []span
	blocks int
	rows   int64
	end    int64 // about where the last append's blocks end
}

func (l *layout) add(s *segment) {
	index, small := s.index, s.index-l.end < regionBytes/8
	l.end = s.index
	for _, run := range s.shapes {
		l.spans = append(l.spans, span{l.blocks, l.rows, run.rows, index, small})
		l.blocks += run.blocks
		l.rows += int64(run.blocks) * int64(run.rows)
		index += int64(run.blocks) * indexEntryBytes
	}
}

// at returns the span that starts with the given block.
func (l *layout) at(block int) span {
	s := l.spans[sort.Search(len(l.spans), func(k int) bool { return l.spans[k].firstBlock > block })-1]
	skipped := int64(block - s.firstBlock)
	return span{block, s.firstRow + skipped*int64(s.rows), s.rows, s.index + skipped*indexEntryBytes, s.small}
}

// directoryOffset reads a block's index entry.
func (t *Table) directoryOffset(entry []byte, block int, p *place) (int64, error) {
	offset := int64(le.Uint64(entry))
	if p.indexCRC(offset, block) != le.Uint32(entry[8:]) {
		return 0, "block index: " + errChecksum
	}
	if !(extent{offset: offset, length: int64(len(t.columns)) * extentBytes}).within(t.root.end) {
		return 0, "block index: " + errMalformed
	}
	return offset, nil
}
