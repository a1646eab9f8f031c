package source

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// maxWindow is what the zstd tool accepts without a flag, and twice what xz -9 needs.
const maxWindow = 128 << 20

const gzipMagic = "\x1f\x8b"

// decompress chooses by the first bytes, whatever the file is called.
func (in *Input) decompress(raw io.Reader) (io.Reader, error) {
	magic, raw, err := peek(raw, 10)
	if err != nil {
		return nil, err
	}
	in.compressed = true
	switch {
	case bytes.HasPrefix(magic, []byte(gzipMagic)):
		return newGzipReader(raw)
	case bytes.HasPrefix(magic, []byte("BZh")) && bytes.HasSuffix(magic, []byte("1AY&SY")):
		return bzip2.NewReader(raw), nil
	case bytes.HasPrefix(magic, []byte("\xfd7zXZ\x00")):
		in.LimitExpansion()
		return XZ(raw)
	case isZstd(magic):
		decoder, err := Zstd(raw)
		if err == nil {
			in.closers = append(in.closers, func() { _ = decoder.Close() })
		}
		return decoder, err
	}
	in.compressed = false
	return raw, nil
}

// XZ decompresses r, within the limit on a window.
func XZ(r io.Reader) (io.Reader, error) {
	return xz.ReaderConfig{DictCap: maxWindow}.NewReader(bufio.NewReaderSize(r, headBytes))
}

// Zstd decompresses r, within the limit on a window.
func Zstd(r io.Reader) (io.ReadCloser, error) {
	decoder, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}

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

// An explained error already says where and why, so the readers around it pass it on.
type explained struct{ error }

func (e explained) Unwrap() error { return e.error }

// Explain words an error met in reading the content, or anything packed in it.
func (in *Input) Explain(err error) error {
	if in.ctx.Err() != nil {
		return in.ctx.Err()
	}
	if known, ok := errors.AsType[explained](err); ok {
		return known
	}
	_, system := errors.AsType[*fs.PathError](err)
	_, largeDictionary := errors.AsType[*lzma.ErrDictSize](err)
	switch {
	case system || !in.compressed && !in.limited:
		err = fmt.Errorf("%s: %w", in.Name, err)
	case errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		err = fmt.Errorf("%s: its zstd window is over the limit of %d MiB, as zstd --long can make it\n"+
			"  Pipe it in: zstd -dc --long=31 FILE | bigfit ingest - -o STORE", in.Name, maxWindow>>20)
	case largeDictionary:
		err = fmt.Errorf("%s: its xz dictionary is over the limit of %d MiB\n  Pipe it in: xz -dc FILE | bigfit ingest - -o STORE", in.Name, maxWindow>>20)
	case errors.Is(err, errTrailing):
		err = fmt.Errorf("%s: %w\n  Something was added to the file. If that is not rows, pipe it in: gzip -dc FILE | bigfit ingest - -o STORE", in.Name, err)
	default:
		err = fmt.Errorf("%s: cannot decompress: %w\n  The file is damaged or was cut short. Copy or export it again.", in.Name, err)
	}
	return explained{err}
}

// isZstd accepts a frame, or the skippable frame that pzstd puts first.
func isZstd(magic []byte) bool {
	return bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")) ||
		len(magic) >= 4 && magic[0]&0xf0 == 0x50 && string(magic[1:4]) == "\x2a\x4d\x18"
}

// Extension returns that of a file's name, in lower case and under any for compression.
func Extension(name string) string {
	name = strings.ToLower(name)
	for _, suffix := range []string{".gz", ".zst", ".zstd", ".bz2", ".xz"} {
		name = strings.TrimSuffix(name, suffix)
	}
	return filepath.Ext(name)
}
