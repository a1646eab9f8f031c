// Package progress carries reports of long work from the library, which never
// prints, to whoever wants to show them.
package progress

// Func hears that done of total rows are through a step, such as "predicting".
// It is called on one goroutine at a time, and may be nil.
type Func func(step string, done, total int64)

// Rows calls f, unless it is nil.
func (f Func) Rows(step string, done, total int64) {
	if f != nil {
		f(step, done, total)
	}
}
