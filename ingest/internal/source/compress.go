package source

import (
	"bytes"
	"compress/bzip2"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/zstd"
)

// maxWindow is what the zstd tool accepts without a flag, and twice what xz -9 needs.
const maxWindow = 128 << 20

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

// Zstd decompresses r, within the limit on a window.
func Zstd(r io.Reader) (io.ReadCloser, error) {
	decoder, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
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
