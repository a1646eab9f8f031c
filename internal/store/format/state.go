package format

import (
	"math"
	"os"

	"bigfit/internal/store/wire"
)

// State is a store's file and the table that it held when it was opened.
type State struct {
	Name    string // for messages
	File    *os.File
	Version uint32
	Root    Root
	Intact  bool // both copies of the root are
	History *History
	Layout  Layout
	Last    uint64 // the eight bytes before the root's end
}

// Open reads and checks all of the store at path but its blocks. Errors call it
// by name. The caller must close File.
func Open(path, name string) (*State, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, notStore(name)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, ReadError(name, err)
	}
	s := &State{Name: name, File: file}
	if err := s.load(); err != nil {
		_ = file.Close()
		return nil, err
	}
	return s, nil
}

func (s *State) load() error {
	if err := s.readHeader(); err != nil {
		return err
	}
	if err := s.loadEnd(); err != nil {
		return err
	}
	return s.loadHistory()
}

// StepBack makes it the table as it was before the last append, which must not be the first.
func (s *State) StepBack() error {
	appends := len(s.History.Appends)
	s.Root.Manifest, s.Layout = s.History.Previous, Layout{}
	err := s.loadHistory()
	if err == nil && len(s.History.Appends) != appends-1 {
		return damaged(s.Name, "manifest at byte %d: it does not match the next", s.Root.Manifest.Offset)
	}
	return err
}

func (s *State) loadHistory() (err error) {
	if s.History, err = ReadHistory(s.File, s.Name, s.Root.Manifest); err != nil {
		return err
	}
	for i := range s.History.Appends {
		s.Layout.add(&s.History.Appends[i])
	}
	// Each block has a directory of its own, so the file's size bounds their number.
	fits := int64(s.Layout.Blocks) <= s.Root.End/ExtentBytes/int64(len(s.History.Columns))
	for _, span := range s.Layout.spans {
		fits = fits && span.Rows*len(s.History.Columns) <= MaxBlockCells
	}
	if !fits {
		return damaged(s.Name, "manifest at byte %d: %v", s.Root.Manifest.Offset, wire.ErrMalformed)
	}
	return nil
}

// loadEnd checks that the file reaches as far as the root says.
func (s *State) loadEnd() error {
	info, err := s.File.Stat()
	switch end := s.Root.End; {
	case err != nil:
		return ReadError(s.Name, err)
	case info.Size() < end:
		return damaged(s.Name, "the file is cut short at %d of %d bytes", info.Size(), end)
	case end < HeaderBytes || end > math.MaxInt || !s.Root.Manifest.Within(end):
		return damaged(s.Name, "header: %v", wire.ErrMalformed)
	}
	var last [8]byte
	if _, err := s.File.ReadAt(last[:], s.Root.End-8); err != nil {
		return ReadError(s.Name, err)
	}
	if string(last[8-len(Trailer):]) != Trailer {
		return damaged(s.Name, "the file's end marker is missing")
	}
	s.Last = le.Uint64(last[:])
	return nil
}

// DirectoryOffset reads a block's index entry.
func (s *State) DirectoryOffset(entry []byte, block int, p *Place) (int64, error) {
	offset := int64(le.Uint64(entry))
	if p.indexCRC(offset, block) != le.Uint32(entry[8:]) {
		return 0, "block index: " + wire.ErrChecksum
	}
	if !(Extent{Offset: offset, Length: int64(len(s.History.Columns)) * ExtentBytes}).Within(s.Root.End) {
		return 0, "block index: " + wire.ErrMalformed
	}
	return offset, nil
}

// LastSegment is the latest append, or the first ingest if there is none.
func (s *State) LastSegment() *Segment { return &s.History.Appends[len(s.History.Appends)-1] }
