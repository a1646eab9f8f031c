package ingest

import (
	"cmp"
	"strings"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
)

// A sighting is a value and where it was found.
type sighting struct {
	file  *inputFile
	line  int64
	value string
}

func (s *sighting) place() string { return s.file.at(s.line) }

// counts are what is gathered alike over blocks and over files.
type counts struct {
	values, placeholders, amounts, nuls int64

	units column.Units
	odd   [column.Oddities]*sighting
}

func (c *counts) add(more *counts) {
	c.values, c.placeholders, c.amounts, c.nuls = c.values+more.values, c.placeholders+more.placeholders, c.amounts+more.amounts, c.nuls+more.nuls
	c.units.Add(more.units[0])
	c.units.Add(more.units[1])
	for sort, first := range c.odd {
		c.odd[sort] = cmp.Or(first, more.odd[sort])
	}
}

// A tally sums the evidence on one column over the blocks of one file.
type tally struct {
	counts
	sums sums

	fits      [cell.Readings]int64
	misfits   [cell.Readings]*sighting
	ambiguous *sighting
	grouped   cell.Set
	correct   cell.Set
	traits    column.Traits
}

func (t *tally) add(ev *column.Evidence, file *inputFile, lineOf func(row int32) int64) {
	var last *sighting // most readings fail on the same value
	sight := func(first **sighting, sample column.Sample) {
		if *first != nil || sample.Text == nil {
			return
		}
		if line := lineOf(sample.Row); last == nil || last.line != line {
			last = &sighting{file, line, strings.ToValidUTF8(string(sample.Text), "")}
		}
		*first = last
	}
	t.counts.add(&counts{values: int64(ev.Values), placeholders: int64(ev.Placeholders), amounts: int64(ev.Amounts), nuls: int64(ev.NULs), units: ev.Units})
	for sort := range t.odd {
		sight(&t.odd[sort], ev.Odd[sort])
	}
	for r := range cell.Readings {
		t.fits[r] += int64(ev.Fits[r])
		sight(&t.misfits[r], ev.Misfit[r])
	}
	sight(&t.ambiguous, ev.Ambiguous)
	t.grouped, t.correct, t.traits = t.grouped|ev.Grouped, t.correct&ev.Correct, t.traits|ev.Traits
}

// viable returns the readings that accept every value so far.
func (t *tally) viable() (viable cell.Set) {
	for r := range cell.Readings {
		if t.misfits[r] == nil {
			viable |= r.Set()
		}
	}
	return viable
}

// best returns the reading in the set that accepts the most values.
func (t *tally) best(among cell.Set) cell.Reading {
	best := among.First()
	for r := range cell.Readings {
		if among.Has(r) && t.fits[r] > t.fits[best] {
			best = r
		}
	}
	return best
}

// families are the sets of readings that each give one kind of value.
var families = [...]cell.Set{numberFamily: cell.Numbers, logicalFamily: cell.Logicals, dateFamily: cell.Dates}

const (
	numberFamily = iota
	logicalFamily
	dateFamily
)

// totals sum the evidence on one column over whole files.
type totals struct {
	counts

	fits   [len(families)]int64
	strays [len(families)]*sighting
	proved cell.Set // readings that some file's values left no choice about
	traits column.Traits
}

// A part is what remains to be known of one column in one file.
type part struct {
	sums      sums
	ambiguous *sighting
	viable    cell.Set
	grouped   cell.Set
	correct   cell.Set
	reading   cell.Reading // once settled
	traits    column.Traits
}

// provedBy returns the readings that are alone in their family among viable.
func provedBy(viable cell.Set) (proved cell.Set) {
	for _, family := range families {
		if (viable & family).Len() == 1 {
			proved |= viable & family
		}
	}
	return proved
}

// closeFile folds each column's tally into its totals.
func (j *job) closeFile(file *inputFile) {
	for _, col := range j.columns {
		if col.current.values > 0 {
			proved := provedBy(j.viableIn(col))
			file.proved |= proved
			file.otherMark = file.otherMark || j.usual != 0 && col.fixedBy != byValues && proved&cell.Numbers&^j.usual != 0 && !file.byRow && !file.sheet
		}
	}
	// Among decimal points and with commas between fields, "1,5" is a list.
	commasAreText := file.delimiter == ',' && file.proved.Has(cell.Point)
	for _, col := range j.columns {
		t, viable := &col.current, j.viableIn(col)
		if commasAreText && viable&cell.Numbers == cell.Comma.Set() && col.fixedBy == byValues {
			viable, t.fits[cell.Comma] = 0, 0
		}
		col.parts = append(col.parts, part{sums: t.sums, ambiguous: t.ambiguous, viable: viable, grouped: t.grouped, correct: t.correct, traits: t.traits})
		col.total.add(t, viable)
		file.totalLabel = cmp.Or(file.totalLabel, t.odd[column.TotalLabel])
	}
}

// viableIn returns the readings left for a column in the current file.
func (j *job) viableIn(col *tableColumn) cell.Set {
	t := &col.current
	if t.traits&column.StoredText != 0 {
		return 0
	}
	viable := t.viable()
	if j.DateOrder == "" && t.values > 0 {
		viable &^= cell.YearFirst.Set() // 24/01/31 is too rare to cast doubt on every 31/01/24
	}
	return viable
}

func (s *totals) add(t *tally, viable cell.Set) {
	s.counts.add(&t.counts)
	s.traits |= t.traits
	if t.values > 0 {
		s.proved |= provedBy(viable)
	}
	for f, family := range families {
		best := t.best(family)
		if s.fits[f] += t.fits[best]; s.strays[f] == nil {
			s.strays[f] = t.misfits[best]
		}
	}
}
