package colstore

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// The header is the only part of a store that is ever overwritten:
//
//	magic 8 | version 4 | checksum 4 | root 32 | root 32
//
// The two roots are copies, written together. They lie in one disk sector, so a
// power cut leaves both old or both new, and damage to one cannot bring back an
// earlier table. A write that is cut short, or seen half done, spoils only one.
const (
	magic       = "\x89bigfit\n"
	version     = 1
	rootOffset  = 16
	rootBytes   = 32
	headerBytes = rootOffset + 2*rootBytes

	// trailer ends every published state. Its bytes are not zero, which is what
	// a mapping shows for the rest of the last page of a truncated file.
	trailer = "end\n"
)

// extent locates a piece of the file and says what it must hold.
type extent struct {
	offset int64
	length int64
	crc    uint32
}

const extentBytes = 16

func (x extent) appendTo(dst []byte) []byte {
	return le.AppendUint32(le.AppendUint32(le.AppendUint64(dst, uint64(x.offset)), uint32(x.length)), x.crc)
}

func parseExtent(b []byte) extent {
	return extent{int64(le.Uint64(b)), int64(le.Uint32(b[8:])), le.Uint32(b[12:])}
}

// within reports whether x lies between the header and end.
func (x extent) within(end int64) bool { return x.offset >= headerBytes && x.offset <= end-x.length }

// root names the published state.
type root struct {
	manifest extent
	end      int64 // of all that any reader may be using, undone appends included
}

// appendTo appends both copies.
func (r root) appendTo(dst []byte) []byte {
	b := le.AppendUint32(le.AppendUint64(r.manifest.appendTo(nil), uint64(r.end)), 0)
	b = le.AppendUint32(b, checksum(b))
	return append(append(dst, b...), b...)
}

func parseRoot(b []byte) (r root, ok bool) {
	r = root{parseExtent(b), int64(le.Uint64(b[extentBytes:]))}
	return r, checksum(b[:rootBytes-4]) == le.Uint32(b[rootBytes-4:])
}

func preamble() []byte {
	b := le.AppendUint32([]byte(magic), version)
	return le.AppendUint32(b, checksum(b))
}

// IsStore reports whether path is a regular file that starts as a store does,
// even a damaged one.
func IsStore(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false // reading a pipe would consume it
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	header := make([]byte, headerBytes)
	n, _ := file.ReadAt(header, 0)
	return looksLikeStore(header[:n])
}

// looksLikeStore goes by the magic, or failing that by an intact root.
func looksLikeStore(header []byte) bool {
	if len(header) == headerBytes {
		if _, ok := parseRoot(header[rootOffset:]); ok {
			return true
		}
	}
	n := min(len(header), len(magic))
	return n > 0 && string(header[:n]) == magic[:n]
}

// readRoot returns the published root, and whether both of its copies are intact.
func readRoot(file io.ReaderAt, path string) (r root, intact bool, err error) {
	const attempts = 3 // a writer may be replacing the roots this very moment
	header := make([]byte, headerBytes)
	for attempt := 1; ; attempt++ {
		n, err := file.ReadAt(header, 0)
		if err != nil && !errors.Is(err, io.EOF) {
			return root{}, false, readError(path, err)
		}
		if err := checkPreamble(header[:n], path); err != nil {
			return root{}, false, err
		}
		first, firstOK := parseRoot(header[rootOffset:])
		second, secondOK := parseRoot(header[rootOffset+rootBytes:])
		switch {
		case firstOK && (secondOK || attempt == attempts):
			return first, secondOK, nil
		case attempt < attempts:
			time.Sleep(time.Millisecond)
		case secondOK:
			return second, false, nil
		default:
			return root{}, false, damaged(path, "header: %v", errChecksum)
		}
	}
}

func checkPreamble(header []byte, path string) error {
	switch {
	case !looksLikeStore(header):
		return notStore(path)
	case len(header) >= rootOffset && !bytes.HasPrefix(header, preamble()):
		if checksum(header[:12]) != le.Uint32(header[12:]) {
			return damaged(path, "header: %v", errChecksum)
		}
		return fmt.Errorf("%s: %w: the store has version %d, and this bigfit reads version %d\n  Use a newer bigfit.",
			path, ErrVersion, le.Uint32(header[len(magic):]), version)
	case len(header) < headerBytes:
		return damaged(path, "the file is cut short at %d bytes", len(header))
	}
	return nil
}

func notStore(path string) error {
	return fmt.Errorf("%s: %w\n  Make one from a data file with `bigfit ingest FILE -o STORE`.", path, ErrNotStore)
}

func readError(path string, err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		err = pathErr.Err
	}
	advice := "Check the file's permissions and its disk."
	if errors.Is(err, os.ErrNotExist) {
		advice = "Check the path, or make the store with `bigfit ingest FILE -o STORE`."
	}
	return fmt.Errorf("%s: cannot read: %w\n  %s", path, err, advice)
}
