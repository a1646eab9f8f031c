package source

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"bigfit/internal/text/safetext"
)

// Limits on what is packed in a file. Tables of nearly all zeros shrink a few
// hundred times; a deflate bomb shrinks a thousand.
const (
	MaxDepth      = 4
	MaxExpansion  = 600
	FreeExpansion = 256 << 20 // bytes, on top of that
)

// An origin is the file or stream that an Input comes from, however deep in it.
type origin struct {
	name     string
	size     int64 // 0 for a stream
	consumed atomic.Int64
	expanded [MaxDepth + 1]int64 // bytes read at each depth
}

// Nested opens something that is packed in this Input. The name is only ever shown.
func (in *Input) Nested(name string, r io.Reader) (*Input, error) {
	member := &Input{Name: in.Name + "/" + safetext.Terminal(name), origin: in.origin, depth: in.depth + 1, limited: true}
	if member.depth > MaxDepth {
		return nil, fmt.Errorf("%s: archives are nested deeper than the limit of %d\n  Unpack the outer ones first.", in.Name, MaxDepth)
	}
	member.ctx, member.cancel = context.WithCancel(in.ctx)
	if member.abort = member.cancel; in.origin.size == 0 {
		member.abort = in.abort // it is the pipe that a read may be waiting for
	}
	if err := member.start(r); err != nil {
		member.Close()
		return nil, err
	}
	return member, nil
}

// LimitExpansion makes reads fail once the content is out of all proportion to
// the file. That is always so for xz and for what is nested.
func (in *Input) LimitExpansion() { in.limited = true }

// CheckExpansion refuses now if so many more bytes, nested in this Input, would be
// too many. ratio is MaxExpansion or less.
func (in *Input) CheckExpansion(declared float64, ratio int) error {
	o := in.origin
	return o.check(declared+float64(o.expanded[min(in.depth+1, MaxDepth)]), cmp.Or(o.size, o.consumed.Load()), ratio)
}

func (in *Input) countExpansion(n int) error {
	if !in.limited {
		return nil
	}
	o := in.origin
	o.expanded[in.depth] += int64(n)
	return o.check(float64(o.expanded[in.depth]), o.consumed.Load(), MaxExpansion)
}

func (o *origin) check(expanded float64, packed int64, ratio int) error {
	if expanded <= FreeExpansion+float64(ratio)*float64(packed) {
		return nil
	}
	return explained{fmt.Errorf("%s: expands past the limit of %d times its size plus %d MiB, as a decompression bomb does\n"+
		"  If you trust it, unpack it first, or save the sheet as CSV.", o.name, ratio, FreeExpansion>>20)}
}

// Progress returns how much of the outermost file has been read, and its size or 0.
func (in *Input) Progress() (done, total int64) {
	if done, total = in.origin.consumed.Load(), in.origin.size; total > 0 {
		done = min(done, total)
	}
	return done, total
}

// RandomAccess returns the content of an archive, from a scratch file in dir if need be.
func (in *Input) RandomAccess(dir string) (*io.SectionReader, error) {
	if in.file == nil || in.compressed {
		return in.Whole(dir)
	}
	return io.NewSectionReader(countedAt{in.file, &in.origin.consumed}, 0, in.size), nil
}

type counted struct {
	io.Reader
	total *atomic.Int64
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.total.Add(int64(n))
	return n, err
}

type countedAt struct {
	io.ReaderAt
	total *atomic.Int64
}

func (c countedAt) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.ReaderAt.ReadAt(p, offset)
	c.total.Add(int64(n))
	return n, err
}
