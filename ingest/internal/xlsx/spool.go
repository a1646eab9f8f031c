package xlsx

import (
	"bufio"
	"io"
	"os"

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
	if s.file == nil {
		return n, io.EOF
	}
	if err := s.out.Flush(); err != nil {
		return n, err
	}
	more, err := s.file.ReadAt(p[n:], offset+int64(n)-spoolHeadBytes)
	return n + more, err
}

func (s *spool) close() {
	if s.remove != nil {
		s.remove()
	}
}
