package format

import (
	"errors"
	"io"
	"slices"

	"bigfit/internal/store/wire"
)

// MaxDeltas bounds the manifests that a reader merges onto a snapshot.
const MaxDeltas = 32

// History is a manifest merged with those that it builds on.
type History struct {
	Manifest
	snapshotBytes int64
	Deltas        int
	deltaBytes    int64
}

// WantsSnapshot reports whether the next manifest, which as a delta has this
// size, should be a snapshot. Writing one only when the deltas outweigh the last
// keeps both the file's growth and a reader's work within a constant factor.
func (h *History) WantsSnapshot(size int) bool {
	return h.Deltas == MaxDeltas || h.deltaBytes+int64(size) > h.snapshotBytes
}

// ReadManifest reads and checks one manifest.
func ReadManifest(file io.ReaderAt, path string, at Extent) (*Manifest, error) {
	data := make([]byte, at.Length)
	if _, err := file.ReadAt(data, at.Offset); errors.Is(err, io.EOF) {
		return nil, damaged(path, "%v", ErrVanished)
	} else if err != nil {
		return nil, ReadError(path, err)
	}
	if wire.Checksum(data) != at.CRC {
		return nil, damaged(path, "manifest at byte %d: %v", at.Offset, wire.ErrChecksum)
	}
	m, err := parseManifest(data, at.Offset)
	if err != nil {
		return nil, damaged(path, "manifest at byte %d: %v", at.Offset, err)
	}
	return m, nil
}

// ReadHistory reads the table that the manifest at the given extent describes.
func ReadHistory(file io.ReaderAt, path string, at Extent) (*History, error) {
	h := &History{}
	var deltas []*Manifest
	for {
		m, err := ReadManifest(file, path, at)
		if err != nil {
			return nil, err
		}
		if len(deltas) > MaxDeltas || len(deltas) > 0 && len(m.Columns) != len(deltas[0].Columns) {
			return nil, damaged(path, "manifest at byte %d: it does not match the next", at.Offset)
		}
		if m.Snapshot {
			h.Manifest, h.snapshotBytes, h.Deltas = *m, at.Length, len(deltas)
			break
		}
		deltas = append(deltas, m)
		h.deltaBytes += at.Length
		at = m.Previous
	}
	// The deltas are merged with each other first, since their level lists are short.
	if slices.Reverse(deltas); len(deltas) > 0 {
		for _, m := range deltas[1:] {
			deltas[0].Merge(m)
		}
		h.Merge(deltas[0])
	}
	CapLevels(h.Columns)
	return h, nil
}
