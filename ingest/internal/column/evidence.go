package column

import (
	"bytes"

	"bigfit/ingest/internal/cell"
	"bigfit/internal/text/number"
)

// A Sample is one cell, kept for a message.
type Sample struct {
	Row  int32
	Text []byte // nil if there is no such cell
}

// Traits are facts about the cells of a chunk that combine by OR.
type Traits uint16

// The traits.
const (
	Timed        Traits = 1 << iota // some date has a time or a zone
	SawInteger                      // a number that both decimal marks read alike
	SawTrue                         // a lone T
	SawFalse                        // a lone F
	SawWord                         // TRUE or FALSE in full
	Windows1252                     // some text was not UTF-8, and was recoded
	MultiByte                       // some text was UTF-8 beyond ASCII
	StoredText                      // the chunk holds text
	StoredValues                    // the chunk holds numbers, or gaps, in place of spellings
	StoredDays                      // the chunk holds dates as days
)

// Evidence is what the cells of one chunk say about their column's type.
type Evidence struct {
	Values       int32                 // cells that are neither missing nor placeholders
	Placeholders int32                 // such as NULL: missing, unless the column is text
	Amounts      int32                 // such as $5 or 12%
	Fits         [cell.Readings]int32  // values that each reading accepts
	Misfit       [cell.Readings]Sample // the first that it does not
	Ambiguous    Sample                // the first on which readings disagree
	Grouped      cell.Set              // readings that need thousands separators
	Correct      cell.Set              // readings that would give the numbers stored
	Traits       Traits

	NULs  int32            // values with a NUL byte
	Units Units            // of the amounts that were read as numbers
	Odd   [Oddities]Sample // the first of each sort
}

// An Oddity is a sort of cell that the user should hear of.
type Oddity uint8

// The oddities.
const (
	NUL        Oddity = iota // holds a NUL byte
	TotalLabel               // such as Total
	future                   // a two-digit year that lands in the future, under each reading of dates
	Oddities   = future + 3
)

// Future is the oddity of a date that is yet to come, under a reading of dates.
func Future(r cell.Reading) Oddity { return future + Oddity(r-cell.DayFirst) }

// Units holds the first two different ones.
type Units [2]rune

// Add keeps a unit, if it is new and there is room.
func (u *Units) Add(unit rune) {
	if u[0] == 0 {
		u[0] = unit
	} else if u[1] == 0 && unit != u[0] {
		u[1] = unit
	}
}

// weighOddities notes what is remarkable about a value that count cells have, the first in row.
func (b *Builder) weighOddities(ev *Evidence, spec *Spec, v *cell.Value, text []byte, row int, count int32) {
	see := func(sort Oddity) {
		if ev.Odd[sort].Text == nil {
			ev.Odd[sort] = b.sample(row, text)
		}
	}
	switch {
	case v.Accepted == 0 && bytes.IndexByte(text, 0) >= 0:
		ev.NULs += count
		see(NUL)
	case v.Accepted == 0 && cell.IsTotalLabel(text):
		see(TotalLabel)
	case v.Unit != 0 || v.Accepted == 0 && number.IsAmount(text):
		ev.Amounts += count
		ev.Units.Add(v.Unit)
	case v.ShortYear:
		for r := cell.DayFirst; r <= cell.YearFirst; r++ {
			if v.Accepted.Has(r) && v.As[r] > spec.Now+cell.SecondsPerDay { // today, in any zone
				see(Future(r))
			}
		}
	}
}

// viable returns the readings that accept every value.
func (ev *Evidence) viable() (viable cell.Set) {
	for r := range cell.Readings {
		if ev.Fits[r] == ev.Values {
			viable |= r.Set()
		}
	}
	return viable
}

// weighNumbers completes the evidence of a chunk that plainNumbers accepted.
// One value is nearly always enough to rule out the other decimal mark.
func (b *Builder) weighNumbers(ev *Evidence, spec *Spec, fields []Field, integers bool) {
	ev.Correct = cell.All
	if ev.Values+ev.Placeholders > 0 {
		ev.Traits = StoredValues
	}
	if ev.Values == 0 {
		return
	}
	own := b.reading()
	other := (cell.Numbers &^ own.Set()).First()
	open := cell.All &^ own.Set()
	if ev.Fits[own], ev.Correct = ev.Values, own.Set(); integers && spec.Allowed.Has(other) {
		ev.Fits[other], ev.Correct, open = ev.Values, cell.Numbers, cell.All&^cell.Numbers
		ev.Traits |= SawInteger
	}
	for i := 0; i < len(fields) && open != 0; i++ {
		text := b.spelling(fields[i])
		if b.missing.has(text) || cell.IsPlaceholder(text) {
			continue
		}
		v := spec.Rules.Read(text, spec.Allowed&cell.Numbers&(open|own.Set()))
		open = b.weigh(ev, &v, open, i, text)
		if open.Has(other) {
			ev.Fits[other]++
		}
	}
	if open.Has(other) && ev.Ambiguous.Text == nil {
		ev.Correct = cell.Numbers
	}
}

// weigh notes what one value shows about the readings that are still open, and
// returns those that remain so.
func (b *Builder) weigh(ev *Evidence, v *cell.Value, open cell.Set, row int, text []byte) cell.Set {
	ev.Grouped |= v.Grouped
	if v.Accepted.Len() > 1 && ev.Ambiguous.Text == nil && v.Ambiguous() {
		ev.Ambiguous = b.sample(row, text)
	}
	if v.Accepted == cell.Numbers && v.As[cell.Point] == v.As[cell.Comma] {
		ev.Traits |= SawInteger
	}
	if failed := open &^ v.Accepted; failed != 0 {
		sample := b.sample(row, text)
		for r := range cell.Readings {
			if failed.Has(r) {
				ev.Misfit[r] = sample
			}
		}
	}
	return open & v.Accepted
}

func (b *Builder) sample(row int, text []byte) Sample {
	const longest = 80
	from := len(b.samples)
	b.samples = append(b.samples, text[:min(len(text), longest)]...)
	return Sample{int32(row), b.samples[from:len(b.samples):len(b.samples)]}
}
