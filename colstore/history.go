package colstore

import (
	"encoding/hex"
	"time"

	"bigfit/internal/store/format"
)

// Append records one ingest: the first, or a later addition of rows.
type Append struct {
	Time  time.Time // in UTC, to the second
	Rows  int64     // that it added
	Files []File
}

// File records one input of an Append.
type File struct {
	Name   string // as it was given
	Digest string // of its content, to compare with that of another File
	Bytes  int64  // of its content, decompressed
	Rows   int64
}

// Mark identifies the contents of a table, wherever and whenever it was written.
// Save one to learn later, from [Table.Continues], which rows are new.
type Mark struct {
	Rows   int64
	Digest string
}

// Appends lists the original ingest and each append, oldest first.
func (t *Table) Appends() []Append {
	appends := make([]Append, len(t.state.History.Appends))
	for i, s := range t.state.History.Appends {
		appends[i] = Append{Time: s.Time, Rows: s.Rows}
		for _, file := range s.Files {
			appends[i].Files = append(appends[i].Files, File(file))
		}
	}
	return appends
}

// Mark identifies the table's present contents.
func (t *Table) Mark() Mark { return markOf(&t.state) }

func markOf(s *format.State) Mark {
	return Mark{s.Layout.Rows, hex.EncodeToString(s.LastSegment().Digest[:])}
}

// Continues reports whether t is the marked table plus zero or more appends, and
// if so which block is the first that the marked table lacked.
func (t *Table) Continues(m Mark) (firstNewBlock int, ok bool) {
	var rows int64
	for i := range t.state.History.Appends {
		s := &t.state.History.Appends[i]
		rows += s.Rows
		for _, run := range s.Shapes {
			firstNewBlock += run.Blocks
		}
		if rows == m.Rows && hex.EncodeToString(s.Digest[:]) == m.Digest {
			return firstNewBlock, true
		}
	}
	return 0, false
}
