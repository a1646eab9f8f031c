package spill

import "unsafe"

// Element is what a tape can hold.
type Element interface {
	~uint8 | ~int32 | ~int64 | ~uint64 | ~float64 | ~[2]uint64
}

const wordBytes = 8

// Cast returns the memory of values as elements of another type, which must
// need no stricter alignment than that memory has.
func Cast[To, From Element](values []From) []To {
	var from From
	var to To
	n := uintptr(len(values)) * unsafe.Sizeof(from) / unsafe.Sizeof(to)
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(&values[0])), n)
}

// Tape is a sequence of arrays that is written at its end and read anywhere.
type Tape struct {
	pool  *Pool
	pages []page
	tail  []byte // the page being filled
}

// NewTape returns an empty tape.
func (p *Pool) NewTape() *Tape { return &Tape{pool: p, tail: make([]byte, 0, p.pageBytes)} }

// Len returns the tape's length in bytes, which is where the next array will start.
func (t *Tape) Len() int64 { return int64(len(t.pages))*int64(t.pool.pageBytes) + int64(len(t.tail)) }

// Reset empties the tape and gives its pages back.
func (t *Tape) Reset() {
	for i := range t.pages {
		t.pool.release(&t.pages[i])
	}
	t.pages, t.tail = t.pages[:0], t.tail[:0]
}

// release gives back the pages that lie wholly within bytes lo to hi, and
// returns the lo for a later call with a larger hi.
func (t *Tape) release(lo, hi int64) int64 {
	size := int64(t.pool.pageBytes)
	for i := (lo + size - 1) / size; i < hi/size; i++ {
		t.pool.release(&t.pages[i])
		lo = (i + 1) * size
	}
	return lo
}

// Write appends values to the tape, padded to a whole number of words.
func Write[T Element](t *Tape, values []T) { t.write(Cast[byte](values)) }

func (t *Tape) write(data []byte) {
	for len(data) > 0 {
		n := copy(t.tail[len(t.tail):cap(t.tail)], data)
		t.tail, data = t.tail[:len(t.tail)+padded(n)], data[n:]
		if len(t.tail) == cap(t.tail) {
			var full page
			full, t.tail = t.pool.store(t.tail)
			t.pages = append(t.pages, full)
		}
	}
}

func padded(bytes int) int { return (bytes + wordBytes - 1) &^ (wordBytes - 1) }

// locate returns the page that holds a position, and the position within it.
func (t *Tape) locate(position int64) (pg page, at int) {
	size := int64(t.pool.pageBytes)
	if position >= t.Len()-int64(len(t.tail)) {
		return page{data: t.tail}, int(position - int64(len(t.pages))*size)
	}
	return t.pages[position/size], int(position % size)
}

// Reader reads arrays from a tape, with no copy where they are in memory.
type Reader struct {
	tape     *Tape
	position int64
	copies   []uint64 // arrays that came from disk or lay across pages

	ahead   []byte // a copy of the tape from aheadAt on
	aheadAt int64
}

// NewReader returns a reader at the start of the tape.
func (t *Tape) NewReader() *Reader { return &Reader{tape: t} }

// NewScanner returns a reader for going through many short arrays in order. It reads ahead,
// so the tape must not be reset while it is in use.
func (t *Tape) NewScanner() *Reader { return &Reader{tape: t, ahead: make([]byte, 0, 32<<10)} }

// Position returns where the next array starts.
func (r *Reader) Position() int64 { return r.position }

// MoveTo moves to where an array starts. Arrays read so far become invalid.
func (r *Reader) MoveTo(position int64) { r.position, r.copies = position, r.copies[:0] }

// Read returns the next n values, which the caller must not change. They are
// valid until the reader is moved or the tape is reset.
func Read[T Element](r *Reader, n int) []T {
	var value T
	return Cast[T](r.read(n * int(unsafe.Sizeof(value))))
}

func (r *Reader) read(bytes int) []byte {
	position := r.position
	r.position += int64(padded(bytes))
	if pg, at := r.tape.locate(position); at+bytes <= len(pg.data) {
		return pg.data[at : at+bytes]
	}
	used, words := len(r.copies), padded(bytes)/wordBytes
	if used+words > cap(r.copies) {
		r.copies, used = make([]uint64, 0, max(2*cap(r.copies), words)), 0
	}
	r.copies = r.copies[:used+words]
	dst := Cast[byte](r.copies[used:])[:bytes]
	r.copyOut(dst, position)
	return dst
}

func (r *Reader) copyOut(dst []byte, position int64) {
	if len(dst) >= cap(r.ahead) {
		r.tape.copyOut(dst, position)
		return
	}
	if position < r.aheadAt || position+int64(len(dst)) > r.aheadAt+int64(len(r.ahead)) {
		r.ahead, r.aheadAt = r.ahead[:min(int64(cap(r.ahead)), r.tape.Len()-position)], position
		r.tape.copyOut(r.ahead, position)
	}
	copy(dst, r.ahead[position-r.aheadAt:])
}

func (t *Tape) copyOut(dst []byte, position int64) {
	if t.pool.err != nil {
		clear(dst)
		return
	}
	for len(dst) > 0 {
		pg, at := t.locate(position)
		n := min(len(dst), t.pool.pageBytes-at)
		if pg.data != nil {
			copy(dst, pg.data[at:at+n])
		} else {
			t.pool.read(dst[:n], pg.offset+int64(at))
		}
		dst, position = dst[n:], position+int64(n)
	}
}
