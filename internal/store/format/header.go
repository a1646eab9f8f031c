package format

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"bigfit/internal/store/wire"
)

var le = binary.LittleEndian

// The header is the only part of a store that is ever overwritten:
//
//	magic 8 | version 4 | checksum 4 | root 32 | root 32
//
// The two roots are copies, written together. They lie in one disk sector, so a
// power cut leaves both old or both new, and damage to one cannot bring back an
// earlier table. A write that is cut short, or seen half done, spoils only one.
const (
	Magic       = "\x89bigfit\n"
	Version     = 2 // that is written; version 1 is still read
	RootOffset  = 16
	rootBytes   = 32
	HeaderBytes = RootOffset + 2*rootBytes

	// Trailer ends every published state. Its bytes are not zero, which is what
	// a mapping shows for the rest of the last page of a truncated file.
	Trailer = "end\n"
)

// Extent locates a piece of the file and says what it must hold.
type Extent struct {
	Offset int64
	Length int64
	CRC    uint32
}

// ExtentBytes is the size of an Extent in the file.
const ExtentBytes = 16

// AppendTo appends the bytes of x.
func (x Extent) AppendTo(dst []byte) []byte {
	return le.AppendUint32(le.AppendUint32(le.AppendUint64(dst, uint64(x.Offset)), uint32(x.Length)), x.CRC)
}

// ParseExtent reads an extent from the start of b.
func ParseExtent(b []byte) Extent {
	return Extent{int64(le.Uint64(b)), int64(le.Uint32(b[8:])), le.Uint32(b[12:])}
}

// Within reports whether x lies between the header and end.
func (x Extent) Within(end int64) bool { return x.Offset >= HeaderBytes && x.Offset <= end-x.Length }

// Root names the published state.
type Root struct {
	Manifest Extent
	End      int64 // of all that any reader may be using, undone appends included
}

// AppendTo appends both copies.
func (r Root) AppendTo(dst []byte) []byte {
	b := le.AppendUint32(le.AppendUint64(r.Manifest.AppendTo(nil), uint64(r.End)), 0)
	b = le.AppendUint32(b, wire.Checksum(b))
	return append(append(dst, b...), b...)
}

func parseRoot(b []byte) (r Root, ok bool) {
	r = Root{ParseExtent(b), int64(le.Uint64(b[ExtentBytes:]))}
	return r, wire.Checksum(b[:rootBytes-4]) == le.Uint32(b[rootBytes-4:])
}

// Header returns the whole header of a store of the given version.
func Header(version uint32, r Root) []byte {
	b := le.AppendUint32([]byte(Magic), version)
	return r.AppendTo(le.AppendUint32(b, wire.Checksum(b)))
}

// AppendEnd appends what follows a manifest. Its checksum is repeated so that the
// file's last bytes depend on its contents.
func AppendEnd(dst []byte, manifestCRC uint32) []byte {
	return append(le.AppendUint32(dst, manifestCRC), Trailer...)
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
	header := make([]byte, HeaderBytes)
	n, _ := file.ReadAt(header, 0)
	return looksLikeStore(header[:n])
}

// looksLikeStore goes by the magic, or failing that by an intact root.
func looksLikeStore(header []byte) bool {
	if len(header) == HeaderBytes {
		if _, ok := parseRoot(header[RootOffset:]); ok {
			return true
		}
	}
	n := min(len(header), len(Magic))
	return n > 0 && string(header[:n]) == Magic[:n]
}

// readHeader sets the version and the published root.
func (s *State) readHeader() error {
	const attempts = 3 // a writer may be replacing the header this very moment
	header := make([]byte, HeaderBytes)
	for attempt := 1; ; attempt++ {
		n, err := s.File.ReadAt(header, 0)
		if err != nil && !errors.Is(err, io.EOF) {
			return ReadError(s.Name, err)
		}
		err = s.parseHeader(header[:n])
		if err == nil && s.Intact || attempt == attempts || errors.Is(err, ErrNotStore) {
			return err
		}
		time.Sleep(time.Millisecond)
	}
}

func (s *State) parseHeader(header []byte) error {
	if !looksLikeStore(header) {
		return notStore(s.Name)
	}
	if len(header) >= RootOffset {
		if wire.Checksum(header[:12]) != le.Uint32(header[12:]) {
			return damaged(s.Name, "header: %v", wire.ErrChecksum)
		}
		if s.Version = le.Uint32(header[len(Magic):]); s.Version < 1 || s.Version > Version {
			return fmt.Errorf("%s: %w: the store has version %d, and this bigfit reads up to version %d\n  Use a newer bigfit.",
				s.Name, ErrVersion, s.Version, Version)
		}
	}
	if len(header) < HeaderBytes {
		return damaged(s.Name, "the file is cut short at %d bytes", len(header))
	}
	first, firstOK := parseRoot(header[RootOffset:])
	second, secondOK := parseRoot(header[RootOffset+rootBytes:])
	switch s.Root, s.Intact = first, firstOK && secondOK; {
	case firstOK:
	case secondOK:
		s.Root = second
	default:
		return damaged(s.Name, "header: %v", wire.ErrChecksum)
	}
	return nil
}
