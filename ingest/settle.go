package ingest

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
)

// settleColumns decides every column, now that all rows are in, and corrects
// the chunks that were encoded otherwise.
func (j *job) settleColumns() ([]store.Column, error) {
	if err := j.checkTypeNames(true); err != nil {
		return nil, err
	}
	columns := make([]store.Column, len(j.columns))
	for c, col := range j.columns {
		switch col.fixedBy {
		case byValues:
			col.kind = col.inferKind()
		case byStoreOrWider:
			col.kind = col.widenedKind()
		}
		if err := j.checkColumn(col); err != nil {
			return nil, err
		}
		for f, file := range j.files {
			if err := col.settleReading(&col.parts[f], file, j.usual); err != nil {
				return nil, err
			}
		}
		columns[c] = col.describe()
	}
	return columns, j.correctChunks()
}

// everywhere reports whether each file's values fit some reading in the set.
func (col *tableColumn) everywhere(family cell.Set) bool {
	return !slices.ContainsFunc(col.parts, func(p part) bool { return p.viable&family == 0 })
}

// inferKind returns the kind that all the column's values allow.
func (col *tableColumn) inferKind() colstore.Kind {
	const bothLetters = column.SawTrue | column.SawFalse
	traits := col.total.traits
	switch {
	case col.total.values == 0 && col.stored != nil && col.stored.Kind != format.Text && traits&column.StoredText == 0:
		return colstore.Kind(col.stored.Kind)
	case col.everywhere(cell.Numbers):
		return colstore.Number
	case col.everywhere(cell.Logicals) && (traits&column.SawWord != 0 || traits&bothLetters == bothLetters):
		return colstore.Logical // but F alone is more likely a sex
	case col.everywhere(cell.Dates) && traits&column.Timed != 0:
		return colstore.Timestamp
	case col.everywhere(cell.Dates):
		return colstore.Date
	}
	return colstore.Text
}

// checkColumn refuses what could be stored but is almost surely a mistake.
func (j *job) checkColumn(col *tableColumn) error {
	// A NUL that alone keeps a column from being numbers or dates.
	if total := &col.total; total.nuls > 0 && (col.fixedBy == byValues || col.fixedBy == byStoreOrWider) && slices.Max(total.fits[:])+total.nuls == total.values && total.values > total.nuls {
		return nulError(total.odd[column.NUL].place())
	}
	for f, p := range col.parts {
		if j.encoding != nil && p.traits&column.Windows1252 != 0 {
			return j.notUTF8Error(fmt.Sprintf("%s: column %q", j.files[f].name, col.name))
		}
		if col.kind != colstore.Text && col.kind != colstore.SparseRow && p.viable&readingsOf[col.kind] == 0 {
			return fmt.Errorf("%s: column %q: the dates fit neither day first nor month first\n  If the year comes first, run again with --date-order ymd.", j.files[f].name, col.name)
		}
	}
	if col.fixedBy != byStore || col.kind != colstore.Text || col.declared || col.total.values == 0 {
		return nil
	}
	hasDigit := func(level format.Level) bool { return strings.ContainsAny(level.Text, "0123456789") }
	if col.total.fits[numberFamily] == col.total.values && !col.stored.Overflowed && !slices.ContainsFunc(col.stored.Levels, hasDigit) {
		doubt := fmt.Sprintf("%s: column %q holds only numbers, but is text in the store", j.files[0].name, col.name)
		if !j.Evolve {
			return fmt.Errorf("%s\n  If they are new levels, run again with --type %q or --evolve. Nothing was changed.", doubt, col.name+"=text")
		}
		j.noteFile("numbers", "warning: "+doubt+". They were taken as new levels.")
	}
	return nil
}

// settleReading chooses how the column is read in one file. Where its values
// there leave that open, it goes by the remembered decimal mark, or else by what was
// proved nearest to hand: in the file's other columns, then in this column of the
// other files, then in the store.
func (col *tableColumn) settleReading(p *part, file *inputFile, usual cell.Set) error {
	open := p.viable & readingsOf[col.kind]
	if open.Len() <= 1 || p.ambiguous == nil {
		if open&p.correct != 0 {
			open &= p.correct
		}
		p.reading = open.First()
		return nil
	}
	clues := []cell.Set{file.proved, col.total.proved, col.earlier}
	if open == cell.Numbers && usual != 0 && !file.otherMark {
		clues[0] = usual
	} else if open == cell.Numbers && pointIsUsual(p, file) {
		if file.proved&open != cell.Comma.Set() {
			clues[0] = cell.Point.Set()
		} else if file.delimiter == ',' {
			clues[0] = open // those decimal commas may be lists
		}
	}
	for _, proved := range clues {
		if proved &= open; proved.Len() > 1 {
			break
		} else if proved != 0 {
			p.reading = proved.First()
			return nil
		}
	}
	return col.ambiguityError(p.ambiguous, open)
}

// pointIsUsual reports whether the only doubt is that 1.234 might be grouped
// digits, in a file where that would be odd. It is not odd among semicolons, nor
// among tabs or pipes next to values such as 197.
func pointIsUsual(p *part, file *inputFile) bool {
	if p.grouped&cell.Numbers != cell.Comma.Set() || file.delimiter == ';' {
		return false
	}
	return file.delimiter == ',' || p.traits&column.SawInteger == 0
}

func (col *tableColumn) ambiguityError(s *sighting, open cell.Set) error {
	doubt, flags := "day first or month first", "--date-order dmy or --date-order mdy"
	if open == cell.Numbers {
		doubt, flags = "decimals or thousands", "--decimal . or --decimal , to name the decimal mark"
	}
	return fmt.Errorf("%s: column %q: %q could be %s, and no other value settles it\n  Run again with %s, or keep the column as text with --type %q.",
		s.place(), col.name, s.value, doubt, flags, col.name+"=text")
}

// describe returns what the store is told about the column.
func (col *tableColumn) describe() store.Column {
	described := store.Column{Name: col.name, Kind: col.kind, Note: col.writeNote()}
	if col.kind != colstore.Text || col.declared {
		return described
	}
	family := numberFamily
	if col.total.fits[dateFamily] > col.total.fits[family] {
		family = dateFamily // a formula takes dates for numbers
	}
	stray := col.total.strays[family]
	if stray != nil {
		described.Stray = &colstore.Stray{Value: stray.value, File: stray.file.name, Line: stray.line}
	}
	if numbers := col.total.fits[family]; numbers > 0 && (stray != nil || col.stored != nil && col.stored.Stray != nil) {
		described.NumberLike = numbers + col.total.placeholders
	}
	return described
}

// isStale reports whether some chunk of the part is not as the column needs it.
func (col *tableColumn) isStale(p *part) bool {
	switch {
	case p.traits&column.StoredValues == 0:
		return false
	case col.kind == colstore.Text:
		return true
	}
	return !p.correct.Has(p.reading) || col.kind == colstore.Timestamp && p.traits&column.StoredDays != 0
}

// correctChunks encodes the stale parts of columns again.
func (j *job) correctChunks() error {
	var stale []int
	for c, col := range j.columns {
		if slices.ContainsFunc(col.parts, func(p part) bool { return col.isStale(&p) }) {
			stale = append(stale, c)
		}
	}
	builder := column.NewBuilder(0, '.', column.Missing{KeepNA: true}) // a record spells nothing that was missing
	for done, c := range stale {
		report := func(rows int64) {
			j.progress("settling column types", int64(done)*j.writer.Rows()+rows, int64(len(stale))*j.writer.Rows(), false)
		}
		if err := j.correctColumn(c, builder, report); err != nil {
			return err
		}
	}
	return nil
}

func (j *job) correctColumn(c int, builder *column.Builder, report func(rows int64)) error {
	col := j.columns[c]
	records, err := j.spellings.column(c)
	if err != nil {
		return err
	}
	var encoder codec.Encoder
	f, fileEnd, rows := 0, j.files[0].blocks, int64(0)
	return j.writer.Rewrite(c, func(block int, old *codec.Values, dst *codec.Chunk) error {
		if block == fileEnd {
			f++
			fileEnd += j.files[f].blocks
		}
		rows += int64(old.Rows)
		report(rows)
		record, err := records.next()
		if err != nil {
			return err
		}
		if err := j.ctx.Err(); err != nil {
			return err
		}
		if !col.isStale(&col.parts[f]) {
			old.Encode(&encoder, dst)
			return nil
		}
		spec := j.specOf(col)
		spec.Text, spec.Seconds, spec.Allowed = col.kind == colstore.Text, col.kind == colstore.Timestamp, col.parts[f].reading.Set()
		if block == fileEnd-j.files[f].blocks {
			col.parts[f].sums = sums{}
		}
		err = builder.Recode(dst, &spec, old, record)
		col.parts[f].sums.add(dst.Moments)
		return err
	})
}
