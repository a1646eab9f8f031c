package colstore

import (
	"cmp"
	"slices"
	"sync"

	"github.com/edsrzf/mmap-go"

	"bigfit/internal/store/format"
)

const (
	fetchers    = 2 // goroutines, so that the disk has a request waiting while it serves another
	queuedHints = 64
	maxHole     = 32 << 10 // the largest gap between wanted chunks that is read rather than skipped
)

// prefetcher turns hints into reads. It works on goroutines of its own, since
// even finding a block's chunks may have to wait for the disk.
type prefetcher struct {
	byRegion bool // see faultByRegion

	mu      sync.Mutex
	hints   chan hint
	stopped bool
	columns []int // of the latest hint, shared by those queued
	region  int64 // 1 + that of the latest hint, if it was for a small append
	running sync.WaitGroup
}

type hint struct {
	block   int
	columns []int
}

// Prefetch starts reading a block's columns from disk, unless they are cached.
// It is only a hint: it never waits, does not grow resident size, and ignores a
// block or a column that does not exist.
func (t *Table) Prefetch(block int, columns []int) {
	p := &t.prefetcher
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped || block < 0 || block >= t.Blocks() || len(columns) == 0 {
		return
	}
	// Many small appends share a region, and one fault brings them all in.
	previous := p.region
	if p.region = 0; p.byRegion {
		if at := t.state.Layout.At(block); at.Small {
			p.region = 1 + at.Index/format.RegionBytes
		}
	}
	if p.region != 0 && p.region == previous {
		return
	}
	if p.hints == nil {
		p.hints = make(chan hint, queuedHints)
		for range fetchers {
			p.running.Go(t.serveHints)
		}
	}
	if !slices.Equal(p.columns, columns) {
		p.columns = slices.DeleteFunc(slices.Clone(columns), t.lacksColumn)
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
		p.running.Wait()
	}
}

// fetcher reads whole regions when a good share of a block is wanted, and
// otherwise just the pages of the wanted chunks.
type fetcher struct {
	table *Table
	// view is a second mapping, in which pages can be touched and released without
	// disturbing a cursor. It is nil if regions cannot be read that way.
	view       mmap.MMap
	lastRegion int64
	share      float64 // of the last block's bytes that was wanted; negative at first

	entry     [format.IndexEntryBytes]byte
	directory []byte
	wanted    []format.Extent
	place     format.Place
	touched   byte // keeps the load in touch from being optimised away
}

func (t *Table) serveHints() {
	f := &fetcher{table: t, lastRegion: -1, share: -1, directory: make([]byte, len(t.columns)*format.ExtentBytes)}
	if t.prefetcher.byRegion {
		if view, err := mmap.MapRegion(t.state.File, len(t.data), mmap.RDONLY, 0, 0); err == nil {
			defer func() { _ = view.Unmap() }()
			if faultByRegion(view) {
				f.view = view
			}
		}
	}
	for h := range t.prefetcher.hints {
		// Any fault is left for the cursor to report.
		_ = guarded(func() error { return f.fetch(h) })
	}
}

func (f *fetcher) fetch(h hint) error {
	t := f.table
	if _, err := t.state.File.ReadAt(f.entry[:], t.state.Layout.At(h.block).Index); err != nil {
		return err
	}
	offset, err := t.state.DirectoryOffset(f.entry[:], h.block, &f.place)
	if err != nil {
		return err
	}
	// The choice cannot wait for this block's directory: reading that by itself
	// would leave small pages in the way of its region.
	if f.share < 0 {
		f.share = float64(len(h.columns)) / float64(len(t.columns))
	}
	byRegion := f.view != nil && f.share > 0.25
	if byRegion {
		f.touch(offset, offset+int64(len(f.directory)))
	}
	if _, err := t.state.File.ReadAt(f.directory, offset); err != nil {
		return err
	}
	f.choose(h.columns)
	for k := 0; k < len(f.wanted); {
		start, end := f.wanted[k].Offset, f.wanted[k].Offset
		for ; k < len(f.wanted) && f.wanted[k].Offset <= end+maxHole; k++ {
			end = max(end, f.wanted[k].Offset+f.wanted[k].Length)
		}
		if byRegion {
			f.touch(start, end)
		} else {
			startReading(t.state.File, t.data, start, end)
		}
	}
	return nil
}

// choose lists the columns' extents in file order.
func (f *fetcher) choose(columns []int) {
	var wanted, all int64
	for entry := range slices.Chunk(f.directory, format.ExtentBytes) {
		all += format.ParseExtent(entry).Length
	}
	f.wanted = f.wanted[:0]
	for _, col := range columns {
		if x := format.ParseExtent(f.directory[col*format.ExtentBytes:]); x.Within(f.table.state.Root.End) {
			f.wanted = append(f.wanted, x)
			wanted += x.Length
		}
	}
	f.share = float64(wanted) / float64(max(all, 1))
	slices.SortFunc(f.wanted, func(a, b format.Extent) int { return cmp.Compare(a.Offset, b.Offset) })
}

// touch brings the regions from start to end into the page cache, by faulting on
// one byte of each.
func (f *fetcher) touch(start, end int64) {
	for region := start / format.RegionBytes; region*format.RegionBytes < end; region++ {
		if region != f.lastRegion {
			pages := f.view[region*format.RegionBytes : min((region+1)*format.RegionBytes, int64(len(f.view)))]
			f.touched = pages[len(pages)/2]
			releasePages(pages)
			f.lastRegion = region
		}
	}
}
