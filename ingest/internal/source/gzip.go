package source

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

const gzipMagic = "\x1f\x8b"

// A gzipReader reads member after member, and lets zeros follow them, as gzip does.
type gzipReader struct {
	member *gzip.Reader
	raw    *bufio.Reader
	err    error
}

var errTrailing = errors.New("bytes that are not gzip follow the compressed data")

func newGzipReader(raw io.Reader) (_ io.Reader, err error) {
	g := &gzipReader{raw: bufio.NewReaderSize(raw, headBytes)}
	if g.member, err = gzip.NewReader(g.raw); err != nil {
		return nil, err
	}
	g.member.Multistream(false)
	return g, nil
}

func (g *gzipReader) Read(p []byte) (n int, _ error) {
	for n == 0 && g.err == nil && len(p) > 0 {
		if n, g.err = g.member.Read(p); errors.Is(g.err, io.EOF) {
			g.err = g.nextMember()
		}
	}
	return n, g.err
}

func (g *gzipReader) nextMember() error {
	for {
		ahead, err := g.raw.Peek(max(1, g.raw.Buffered()))
		if err != nil {
			return err
		}
		rest := bytes.TrimLeft(ahead, "\x00")
		if _, _ = g.raw.Discard(len(ahead) - len(rest)); len(rest) > 0 {
			break
		}
	}
	if magic, _ := g.raw.Peek(len(gzipMagic)); string(magic) != gzipMagic {
		return errTrailing
	}
	defer g.member.Multistream(false)
	return g.member.Reset(g.raw)
}
