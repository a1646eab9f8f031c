package colstore

import "bigfit/internal/store/format"

// Reading is what the user has declared about how a table's files are read. The
// fields are those of ingest.Options, and a zero one was not declared.
type Reading struct {
	NA                            []string
	KeepNA                        bool
	Decimal, Thousands, DateOrder string
	NoHeader                      bool
	Skip                          int
	Sheet, Member                 string
}

// Reading returns the options that the next append will apply. A store of format
// version 1 has none. For declared kinds, see [Column].
func (t *Table) Reading() Reading { return Reading(format.ReadingOf(t.state.History.Properties)) }
