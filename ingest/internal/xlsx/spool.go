package xlsx

import (
	"bufio"
	"io"
	"os"
	"slices"

	"bigfit/internal/safefile"
)

// A spool is bytes that are written once and then read at random. The first are
// kept in memory, and any more in a scratch file.
type spool struct {
	dir    string
	head   []byte
	file   *os.File
	out    *bufio.Writer
	remove func()
	size   int64

	window   []byte // of the file: most reads are short, and follow the last
	windowAt int64
}

const spoolHeadBytes = 2 << 20

func (s *spool) Write(p []byte) (n int, err error) {
	n = min(len(p), spoolHeadBytes-len(s.head))
	s.head, s.size = append(s.head, p[:n]...), s.size+int64(len(p))
	if n == len(p) {
		return n, nil
	}
	if s.file == nil {
		if s.file, s.remove, err = safefile.Scratch(s.dir); err != nil {
			return 0, err
		}
		s.out = bufio.NewWriterSize(s.file, 64<<10)
	}
	_, err = s.out.Write(p[n:])
	return len(p), err
}

func (s *spool) ReadAt(p []byte, offset int64) (int, error) {
	n := copy(p, s.head[min(offset, int64(len(s.head))):])
	if n == len(p) {
		return n, nil
	}
	if s.file == nil || offset+int64(n) >= s.size {
		return n, io.EOF
	}
	const windowBytes = 2048
	at := offset + int64(n) - spoolHeadBytes
	if end := min(at+int64(len(p)-n), s.size-spoolHeadBytes); at < s.windowAt || end > s.windowAt+int64(len(s.window)) {
		if err := s.out.Flush(); err != nil {
			return n, err
		}
		length := int(min(max(end-at, windowBytes), s.size-spoolHeadBytes-at))
		s.window, s.windowAt = slices.Grow(s.window[:0], length)[:length], at
		if _, err := s.file.ReadAt(s.window, at); err != nil {
			s.window = nil
			return n, err
		}
	}
	if n += copy(p[n:], s.window[at-s.windowAt:]); n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (s *spool) close() {
	if s.remove != nil {
		s.remove()
	}
}
