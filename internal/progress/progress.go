// Package progress carries reports of long work from the library, which never
// prints, to whoever wants to show them.
package progress

// Update says how far one step of the work has come.
type Update struct {
	Step  string // such as "reading claims.csv" or "Newton pass 2"
	Done  int64
	Total int64 // 0 if unknown
	Bytes bool  // Done and Total count bytes, not rows
}

// Func receives updates, one at a time. It may be nil.
type Func func(Update)

// Rows reports that done of total rows are finished.
func (f Func) Rows(step string, done, total int64) {
	if f != nil {
		f(Update{Step: step, Done: done, Total: total})
	}
}

// Bytes reports that done of total bytes are finished.
func (f Func) Bytes(step string, done, total int64) {
	if f != nil {
		f(Update{Step: step, Done: done, Total: total, Bytes: true})
	}
}
