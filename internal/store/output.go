package store

import (
	"bigfit/internal/safefile"
	"bigfit/internal/store/format"
)

// output appends to a file in whole, aligned regions. The kernel can then cache
// each as one large folio, which is far cheaper to map than small pages are.
type output struct {
	file    safefile.File
	written int64  // the offset at which pending belongs
	pending []byte // not yet written
}

func newOutput(file safefile.File, end int64) output {
	return output{file, end, make([]byte, 0, format.RegionBytes)}
}

func (o *output) end() int64 { return o.written + int64(len(o.pending)) }

func (o *output) append(data []byte) error {
	for len(data) > 0 {
		n := min(len(data), int(format.RegionBytes-o.end()%format.RegionBytes))
		o.pending, data = append(o.pending, data[:n]...), data[n:]
		if o.end()%format.RegionBytes == 0 {
			if err := o.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *output) flush() error {
	if len(o.pending) == 0 {
		return nil
	}
	_, err := o.file.WriteAt(o.pending, o.written)
	o.written, o.pending = o.end(), o.pending[:0]
	return err
}

// read fills dst from bytes that were appended earlier.
func (o *output) read(dst []byte, offset int64) error {
	if err := o.flushThrough(offset + int64(len(dst))); err != nil {
		return err
	}
	_, err := o.file.ReadAt(dst, offset)
	return err
}

// overwrite replaces bytes that were appended earlier.
func (o *output) overwrite(data []byte, offset int64) error {
	if err := o.flushThrough(offset + int64(len(data))); err != nil {
		return err
	}
	_, err := o.file.WriteAt(data, offset)
	return err
}

func (o *output) flushThrough(end int64) error {
	if end <= o.written {
		return nil
	}
	return o.flush()
}
