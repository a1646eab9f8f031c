package colstore

import (
	"errors"
	"io"
	"slices"
)

// maxDeltas bounds the manifests that a reader merges onto a snapshot.
const maxDeltas = 32

// history is a manifest merged with those that it builds on.
type history struct {
	manifest
	snapshotBytes int64
	deltas        int
	deltaBytes    int64
}

// wantsSnapshot reports whether the next manifest, which as a delta has this
// size, should be a snapshot. Writing one only when the deltas outweigh the last
// keeps both the file's growth and a reader's work within a constant factor.
func (h *history) wantsSnapshot(size int) bool {
	return h.deltas == maxDeltas || h.deltaBytes+int64(size) > h.snapshotBytes
}

func readManifest(file io.ReaderAt, path string, at extent) (*manifest, error) {
	data := make([]byte, at.length)
	if _, err := file.ReadAt(data, at.offset); errors.Is(err, io.EOF) {
		return nil, damaged(path, "%v", errVanished)
	} else if err != nil {
		return nil, readError(path, err)
	}
	if checksum(data) != at.crc {
		return nil, damaged(path, "manifest at byte %d: %v", at.offset, errChecksum)
	}
	m, err := parseManifest(data, at.offset)
	if err != nil {
		return nil, damaged(path, "manifest at byte %d: %v", at.offset, err)
	}
	return m, nil
}

// readHistory reads the table that the manifest at the given extent describes.
func readHistory(file io.ReaderAt, path string, at extent) (*history, error) {
	h := &history{}
	var deltas []*manifest
	for {
		m, err := readManifest(file, path, at)
		if err != nil {
			return nil, err
		}
		if len(deltas) > maxDeltas || len(deltas) > 0 && len(m.columns) != len(deltas[0].columns) {
			return nil, damaged(path, "manifest at byte %d: it does not match the next", at.offset)
		}
		if m.snapshot {
			h.manifest, h.snapshotBytes, h.deltas = *m, at.length, len(deltas)
			break
		}
		deltas = append(deltas, m)
		h.deltaBytes += at.length
		at = m.previous
	}
	// The deltas are merged with each other first, since their level lists are short.
	if slices.Reverse(deltas); len(deltas) > 0 {
		for _, m := range deltas[1:] {
			deltas[0].merge(m)
		}
		h.merge(deltas[0])
	}
	capLevels(h.columns)
	return h, nil
}
