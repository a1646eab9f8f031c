// Package spill holds data that grow with the number of rows inside a fixed
// memory budget: tapes that overflow to a scratch file, and a sort on top of them.
//
// Everything that shares a Pool serves one goroutine. A failed read or write
// sticks to the pool, and later reads give zeros: check Pool.Err before
// trusting what was read.
package spill

import (
	"os"
	"slices"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/safefile"
)

const (
	minPageBytes = 4 << 10
	maxPageBytes = 256 << 10
	maxSlabBytes = 16 * hugepage.Size
	minPages     = 256 // in a budget, so that the page that each tape is filling hardly counts
)

// Pool lends pages to tapes: from memory while its budget lasts, then from one
// scratch file. Pages that are given back are lent again.
type Pool struct {
	dir             string
	pageBytes       int
	pages, maxPages int // in memory
	spare           [][]byte

	file       *os.File
	removeFile func()
	fileBytes  int64
	holes      []int64
	err        error
}

// page is in memory if data is set, and otherwise at offset in the scratch file.
type page struct {
	data   []byte
	offset int64
}

var released = page{offset: -1}

// NewPool returns a pool that holds up to memory bytes before it opens a
// scratch file in dir, where "" is the temporary directory.
func NewPool(memory int64, dir string) *Pool {
	pageBytes := min(max(memory/minPages/minPageBytes*minPageBytes, minPageBytes), maxPageBytes)
	return &Pool{dir: dir, pageBytes: int(pageBytes), maxPages: int(memory / pageBytes)}
}

// NewSortPool is NewPool for a few long tapes. Its pages are the largest, so that their lists stay short.
func NewSortPool(memory int64, dir string) *Pool {
	return &Pool{dir: dir, pageBytes: maxPageBytes, maxPages: int(memory / maxPageBytes)}
}

// Err returns the first failure of the scratch file.
func (p *Pool) Err() error { return p.err }

// Close removes the scratch file. The pool's tapes must not be used again.
func (p *Pool) Close() {
	if p.file != nil {
		p.removeFile()
	}
	*p = Pool{pageBytes: p.pageBytes, err: os.ErrClosed}
}

// store keeps a full buffer as a page, and returns an empty buffer in exchange.
func (p *Pool) store(full []byte) (page, []byte) {
	if len(p.spare) == 0 && p.pages < p.maxPages {
		p.grow()
	}
	if last := len(p.spare) - 1; last >= 0 {
		empty := p.spare[last]
		p.spare = p.spare[:last]
		return page{data: full}, empty[:0]
	}
	return page{offset: p.write(full)}, full[:0]
}

// grow makes spare pages out of the budget, in slabs that get larger with the demand.
func (p *Pool) grow() {
	pages := min(max(3*p.pages, 1), maxSlabBytes/p.pageBytes, p.maxPages-p.pages)
	p.pages += pages
	p.spare = slices.AppendSeq(p.spare, slices.Chunk(hugepage.Make[byte](pages*p.pageBytes), p.pageBytes))
	slices.Reverse(p.spare)
}

func (p *Pool) write(data []byte) (offset int64) {
	if last := len(p.holes) - 1; last >= 0 {
		offset, p.holes = p.holes[last], p.holes[:last]
	} else {
		offset = p.fileBytes
		p.fileBytes += int64(p.pageBytes)
	}
	if p.err != nil {
		return offset
	}
	var err error
	if p.file == nil {
		p.file, p.removeFile, err = safefile.Scratch(p.dir)
	}
	if err == nil {
		_, err = p.file.WriteAt(data, offset)
	}
	p.fail("write", err)
	return offset
}

func (p *Pool) read(dst []byte, offset int64) {
	if p.err == nil {
		_, err := p.file.ReadAt(dst, offset)
		p.fail("read", err)
	}
	if p.err != nil {
		clear(dst)
	}
}

func (p *Pool) fail(action string, err error) {
	if err != nil {
		p.err = scratchError(p.dir, action, err)
	}
}

func (p *Pool) release(pg *page) {
	switch {
	case pg.data != nil:
		p.spare = append(p.spare, pg.data)
	case pg.offset >= 0:
		p.holes = append(p.holes, pg.offset)
	}
	*pg = released
}
