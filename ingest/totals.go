package ingest

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"bigfit/colstore"
	"bigfit/internal/store/codec"
)

// sums describe the numbers of one column in one file.
type sums struct {
	total, min, max float64
	count, nonZero  int64
}

func (s *sums) add(m codec.Moments) {
	if m.Count == 0 {
		return
	}
	if s.count == 0 {
		s.min, s.max = m.Min, m.Max
	}
	*s = sums{s.total + m.Mean*float64(m.Count), min(s.min, m.Min), max(s.max, m.Max), s.count + m.Count, s.nonZero + m.NonZero}
}

// isOneSided reports whether a total would dwarf the values, so that a match is hardly chance.
func (s *sums) isOneSided(total float64) bool {
	return total > 0 && total >= -4*s.min || total < 0 && total <= -4*s.max
}

// matches reports whether x is the given total, but for rounding.
func (s *sums) matches(x, total float64) bool {
	tolerance := 1e-9 // of sums in floating point
	if s.isOneSided(x) {
		tolerance = 1e-3 // of a report that rounds its rows, and not what it adds up
	}
	return x != 0 && math.Abs(x-total) <= tolerance*math.Abs(x)
}

// noteTotals warns of a row in each file that adds up the others, or says that it does.
func (j *job) noteTotals(table *colstore.Table) {
	finder := &totalsFinder{table: table, end: table.Blocks() - j.writer.Blocks()}
	for c, col := range j.columns {
		if col.kind == colstore.Number {
			finder.columns = append(finder.columns, c)
		}
	}
	finder.cursor = table.NewCursor(finder.columns)
	defer finder.cursor.Close()
	for f, file := range j.files {
		finder.first, finder.end, finder.sums = finder.end, finder.end+file.blocks, finder.sums[:0]
		for _, c := range finder.columns {
			finder.sums = append(finder.sums, j.columns[c].parts[f].sums)
		}
		const advice = "It was read as data. If it is a total, remove it, or leave it out with --subset."
		if row, summed := finder.find(); summed != nil {
			j.noteFile("total", fmt.Sprintf("warning: %s: this row looks like a row of totals, since it adds up the others in %s. %s", file.atRow(row), quotedList(summed), advice))
		} else if label := file.totalLabel; label != nil {
			j.noteFile("total", fmt.Sprintf("warning: %s: this row looks like a row of totals, since it is labelled %q. %s", label.place(), label.value, advice))
		}
	}
}

// A totalsFinder looks through the stored blocks of one file after another. It
// reads only their last rows, and those columns whose sums call for it.
type totalsFinder struct {
	table      *colstore.Table
	cursor     *colstore.Cursor
	columns    []int // of numbers
	sums       []sums
	first, end int // blocks
}

// find returns a row, counted from the file's first, and the columns that it adds up.
func (t *totalsFinder) find() (row int64, summed []string) {
	const maxFooter = 12 // rows under the totals, such as means and notes
	start := t.table.BlockStart(t.first)
	rows := t.table.BlockStart(t.end) - start
	if len(t.columns) == 0 {
		return 0, nil
	}
	above := slices.Clone(t.sums)
	for row := rows - 1; row >= max(rows-1-maxFooter, rows/2); row-- {
		if summed := t.judge(start+row, above); summed != nil {
			return row, summed
		}
	}
	for _, row := range t.halves() {
		if summed := t.judge(row, slices.Clone(t.sums)); summed != nil {
			return row - start, summed
		}
	}
	return 0, nil
}

// judge takes a row off the sums, and names the columns in which it equals what is
// left, if that is too much for chance.
func (t *totalsFinder) judge(row int64, rest []sums) (summed []string) {
	block := t.first + sort.Search(t.end-t.first, func(k int) bool { return t.table.BlockStart(t.first+k+1) > row })
	at := int(row - t.table.BlockStart(block))
	present, telling := 0, false
	for k, c := range t.columns {
		var value [1]float64
		if t.cursor.Seek(block) != nil || t.cursor.Numbers(c, at, at+1, value[:]) != nil {
			return nil // whoever reads the rows next will hear of this
		}
		x, s := value[0], &rest[k]
		if x == 0 || math.IsNaN(x) {
			continue
		}
		s.total, s.nonZero, present = s.total-x, s.nonZero-1, present+1
		if s.nonZero >= 2 && s.matches(x, s.total) {
			const fewEvents = 30 // among rare counts, one is often half of them all
			rare := 2*s.nonZero < s.count && math.Abs(x) < fewEvents
			summed, telling = append(summed, t.table.Columns()[c].Name), telling || s.nonZero >= 3 && s.isOneSided(x) && !rare
		}
	}
	// Other columns may hold a mean, a rate or a year.
	if telling && 4*len(summed) >= present || len(summed) >= 2 && 2*len(summed) > present {
		return summed
	}
	return nil
}

// halves returns the rows, anywhere in the file, that hold half of a column's sum.
func (t *totalsFinder) halves() (rows []int64) {
	const maxColumns = 8
	var values []float64
	tried := 0
	for k, c := range t.columns {
		s := &t.sums[k]
		if s.nonZero < 3 || !s.matches(s.max, s.total-s.max) && !s.matches(s.min, s.total-s.min) || tried == maxColumns {
			continue
		}
		tried++
		cursor := t.table.NewCursor([]int{c})
		for block, found := t.first, -1; block < t.end && found < 0; block++ {
			values = slices.Grow(values[:0], t.table.BlockRows(block))[:t.table.BlockRows(block)]
			if cursor.Seek(block) != nil || cursor.Numbers(c, 0, len(values), values) != nil {
				break
			}
			if found = slices.IndexFunc(values, func(x float64) bool { return s.matches(x, s.total-x) }); found >= 0 {
				rows = append(rows, t.table.BlockStart(block)+int64(found))
			}
		}
		cursor.Close()
	}
	return rows
}
