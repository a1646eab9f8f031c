package colstore

import (
	"cmp"
	"slices"
	"sync"
)

const (
	queuedHints     = 64
	readAheadBlocks = 2 // hinted by a cursor that moves from one block to the next
	// maxHole is the largest gap between wanted chunks that is read rather than skipped.
	maxHole = 32 << 10
)

// prefetcher turns hints into reads, on a goroutine of its own, since even
// finding a block's chunks may have to wait for the disk. It reads through the
// file and not the mapping, so resident size does not grow.
type prefetcher struct {
	mu      sync.Mutex
	hints   chan hint
	done    chan struct{}
	stopped bool
	columns []int                // of the latest hint, shared by those queued
	recent  [queuedHints / 4]int // 1 + the blocks last hinted for those columns
	next    int
}

type hint struct {
	block   int
	columns []int
}

// Prefetch starts reading a block's columns from disk, unless they are cached.
// It never waits, and ignores a block that does not exist.
func (t *Table) Prefetch(block int, columns []int) {
	p := &t.prefetcher
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped || block < 0 || block >= t.Blocks() || len(columns) == 0 {
		return
	}
	if p.hints == nil {
		p.hints, p.done = make(chan hint, queuedHints), make(chan struct{})
		go t.serveHints()
	}
	if !slices.Equal(p.columns, columns) {
		p.columns = slices.Clone(columns)
	}
	select {
	case p.hints <- hint{block, p.columns}:
	default: // the disk is already as busy as it can be
	}
}

func (p *prefetcher) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped = true; p.hints != nil {
		close(p.hints)
		for range p.hints { //nolint:revive // discards the hints that are still queued
		}
		<-p.done
	}
}

func (t *Table) serveHints() {
	defer close(t.prefetcher.done)
	var p place
	var wanted []extent
	entry, directory := make([]byte, indexEntryBytes), make([]byte, len(t.columns)*extentBytes)
	for h := range t.prefetcher.hints {
		// Faults are left for the cursor to report.
		if _, err := t.file.ReadAt(entry, t.layout.at(h.block).index); err != nil {
			continue
		}
		offset, err := t.directoryOffset(entry, h.block, &p)
		if err != nil {
			continue
		}
		if _, err := t.file.ReadAt(directory, offset); err != nil {
			continue
		}
		wanted = wanted[:0]
		for _, col := range h.columns {
			if x := parseExtent(directory[col*extentBytes:]); x.within(t.root.end) {
				wanted = append(wanted, x)
			}
		}
		t.fetch(wanted)
	}
}

// fetch asks for the extents, joining those that lie close together.
func (t *Table) fetch(wanted []extent) {
	slices.SortFunc(wanted, func(a, b extent) int { return cmp.Compare(a.offset, b.offset) })
	for k := 0; k < len(wanted); {
		start, end := wanted[k].offset, wanted[k].offset
		for ; k < len(wanted) && wanted[k].offset <= end+maxHole; k++ {
			end = max(end, wanted[k].offset+wanted[k].length)
		}
		startReading(t.file, t.data, start, end)
	}
}

// readAhead covers the start of a pass, which its caller's hints come too late for.
func (c *Cursor) readAhead(block int) {
	if c.block < 0 {
		c.table.Prefetch(block, c.columns)
	}
}
