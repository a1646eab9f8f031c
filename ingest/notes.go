package ingest

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/internal/store/format"
)

// maxWarnings limits the warnings of one sort, for tables with many columns.
const maxWarnings = 10

// noteValues says how values were read, where that was a choice.
func (j *job) noteValues() {
	j.noteEncodings()
	var phrases []string
	columns := map[string][]string{}
	var warnings []string
	for _, col := range j.columns {
		for _, phrase := range j.detectedIn(col) {
			if columns[phrase] == nil {
				phrases = append(phrases, phrase)
			}
			columns[phrase] = append(columns[phrase], col.name)
		}
		if warning := col.nearMiss(); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	for _, phrase := range phrases {
		j.note(fmt.Sprintf("detected %s in %s", phrase, quotedList(columns[phrase])))
	}
	j.warn(warnings)
}

func (j *job) warn(warnings []string) {
	for i, warning := range warnings {
		if i == maxWarnings {
			j.note(fmt.Sprintf("warning: the same goes for %s", counted(int64(len(warnings)-i), "more column")))
			return
		}
		j.note("warning: " + warning)
	}
}

func (j *job) noteEncodings() {
	for f, file := range j.files {
		var traits column.Traits
		for _, col := range j.columns {
			traits |= col.parts[f].traits
		}
		switch {
		case traits&column.Windows1252 != 0 && traits&column.MultiByte != 0:
			j.note(fmt.Sprintf("warning: %s: some values are UTF-8, and the others were read as Windows-1252. If the file has one encoding, name it with --encoding.", file.name))
		case traits&column.Windows1252 != 0 || file.recoded:
			j.note(fmt.Sprintf("%s: detected text that is not UTF-8, and read it as Windows-1252. Name any other encoding with --encoding.", file.name))
		}
	}
}

func (j *job) detectedIn(col *tableColumn) (phrases []string) {
	if readingsOf[col.kind] == 0 {
		return nil
	}
	add := func(when bool, phrase string) {
		if when && !slices.Contains(phrases, phrase) {
			phrases = append(phrases, phrase)
		}
	}
	for _, p := range col.parts {
		mattered := p.ambiguous != nil || (p.viable&readingsOf[col.kind]).Len() == 1
		add(mattered && p.reading == cell.Comma && j.readings.Has(cell.Point), "decimal commas")
		add(p.grouped.Has(p.reading) && j.Thousands == "", "thousands separators")
		add(mattered && p.reading == cell.DayFirst && j.DateOrder == "", "dates with the day first")
		add(mattered && p.reading == cell.MonthFirst && j.DateOrder == "", "dates with the month first")
	}
	add(col.total.placeholders > 0, "missing values spelled like NaN, NULL or N/A")
	return phrases
}

// nearMiss describes a column that is text although most of it is not.
func (col *tableColumn) nearMiss() string {
	if col.kind != colstore.Text || col.fixedBy != byValues {
		return ""
	}
	total := &col.total
	for f, what := range [...]string{"numbers", "TRUE or FALSE", "dates"} {
		stray := total.strays[f]
		if stray != nil && total.fits[f] > total.values/10*9 && total.fits[f] > total.values/2 && (f != logicalFamily || total.traits&column.SawWord != 0) {
			return fmt.Sprintf("%s: column %q is text because of %q, though %d of its %d values are %s. If that means missing, run again with --na.",
				stray.place(), col.name, stray.value, total.fits[f], total.values, what)
		}
	}
	if stray := total.strays[numberFamily]; stray != nil && total.amounts > total.values/2 {
		return fmt.Sprintf("%s: column %q is text because values such as %q have a currency or percent sign. Remove the signs to use it as a number.", stray.place(), col.name, stray.value)
	}
	return ""
}

// noteStored warns of what the store's statistics show: levels that differ only
// in letter case, spacing or Unicode form, and dates left as serial numbers.
// After an append it warns only of what is new.
func (j *job) noteStored() {
	worthALook := func(col *tableColumn) bool { return col.kind == colstore.Text || col.mayHoldSerials() }
	if j.Note == nil || !slices.ContainsFunc(j.columns, worthALook) {
		return
	}
	table, err := colstore.Open(j.store)
	if err != nil {
		return // the rows are in; whoever reads them next will hear of this
	}
	defer func() { _ = table.Close() }()
	var warnings []string
	for c, stored := range table.Columns() {
		const serialOf1970, serialOf2050 = 25569, 54789
		if stats := stored.Stats; j.columns[c].mayHoldSerials() && stats.Min >= serialOf1970 && stats.Max < serialOf2050 {
			warnings = append(warnings, fmt.Sprintf("column %q was read as numbers, which look like a spreadsheet's serial dates. If they are, subtract %d for days since 1970.", stored.Name, serialOf1970))
		}
		var known []format.Level
		if j.columns[c].stored != nil {
			known = j.columns[c].stored.Levels
		}
		if a, b, pairs := lookalikes(stored.Stats.Levels, known); pairs > 0 {
			more := ""
			if pairs > 1 {
				more = fmt.Sprintf(" (and %s)", counted(pairs-1, "more such pair"))
			}
			warnings = append(warnings, fmt.Sprintf("column %q has levels that differ only in letter case, spacing or a final point: %q and %q%s. They are kept apart.", stored.Name, a, b, more))
		}
	}
	j.warn(warnings)
}

func (col *tableColumn) mayHoldSerials() bool {
	return col.kind == colstore.Number && col.fixedBy == byValues && strings.Contains(strings.ToLower(col.name), "date")
}

// lookalikes counts the levels that resemble an earlier one, unless both are
// known, and returns the first pair.
func lookalikes(levels []colstore.Level, known []format.Level) (a, b string, pairs int64) {
	if len(levels) == len(known) {
		return "", "", 0
	}
	isKnown := func(text string) bool {
		_, found := slices.BinarySearchFunc(known, text, func(level format.Level, text string) int { return strings.Compare(level.Text, text) })
		return found
	}
	seen := make(map[string]string, len(levels))
	for _, level := range levels {
		key := strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(strings.TrimSuffix(level.Text, ".")))), "")
		twin, ok := seen[key]
		if !ok {
			seen[key] = level.Text
		} else if !isKnown(twin) || !isKnown(level.Text) {
			if pairs++; pairs == 1 {
				a, b = twin, level.Text
			}
		}
	}
	return a, b, pairs
}

func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// quotedList names the first few of a list.
func quotedList(names []string) string {
	const shown = 6
	quoted := make([]string, min(len(names), shown))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%.60q", names[i])
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}
