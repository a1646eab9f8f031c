package ingest

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/internal/text/number"
)

// maxWarnings limits the warnings of one sort, for tables with many columns.
const maxWarnings = 10

// noteValues says how values were read, where that was a choice.
func (j *job) noteValues() {
	j.noteEncodings()
	var phrases []string
	columns := map[string][]string{}
	var warnings []string
	isName := map[string]bool{}
	for _, col := range j.columns {
		isName[col.name] = true
	}
	for _, col := range j.columns {
		for _, phrase := range j.detectedIn(col) {
			if columns[phrase] == nil {
				phrases = append(phrases, phrase)
			}
			columns[phrase] = append(columns[phrase], col.name)
		}
		for _, warning := range []string{col.nearMiss(isName), col.strayNUL(), col.futureYear(), col.mixedUnits(), j.missedCode(col), j.onlyNA(col)} {
			if warning != "" {
				warnings = append(warnings, warning)
			}
		}
	}
	for _, phrase := range phrases {
		j.note(fmt.Sprintf("detected %s in %s", phrase, quotedList(columns[phrase])))
	}
	j.warn(warnings)
}

// noteFile passes on a remark about one file, unless there have been many of its sort.
func (j *job) noteFile(sort, text string) {
	switch j.fileNotes[sort]++; {
	case j.fileNotes[sort] < maxWarnings:
		j.note(text)
	case j.fileNotes[sort] == maxWarnings:
		j.note(text + " (more like this are not shown)")
	}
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
		if file.otherMark {
			j.noteFile("mark", fmt.Sprintf("warning: %s: its numbers do not have the decimal mark that was remembered, and were read with the other", file.name))
		}
		switch {
		case traits&column.Windows1252 != 0 && traits&column.MultiByte != 0:
			j.noteFile("mixed", fmt.Sprintf("warning: %s: some values are UTF-8, and the others were read as Windows-1252. If the file has one encoding, name it with --encoding.", file.name))
		case traits&column.Windows1252 != 0 || file.recoded:
			j.noteFile("recoded", fmt.Sprintf("%s: detected text that is not UTF-8, and read it as Windows-1252. Name any other encoding with --encoding.", file.name))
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
		add(mattered && p.reading == cell.Comma && j.readings.Has(cell.Point) && !j.usual.Has(cell.Comma), "decimal commas")
		add(p.grouped.Has(p.reading) && j.Thousands == "", "thousands separators")
		add(mattered && p.reading == cell.DayFirst && j.DateOrder == "", "dates with the day first")
		add(mattered && p.reading == cell.MonthFirst && j.DateOrder == "", "dates with the month first")
	}
	add(col.total.placeholders > 0 && !j.reading.KeepNA, "missing values spelled like NaN, NULL or N/A")
	add(col.total.amounts > 0, "amounts, read without their currency or percent signs,")
	return phrases
}

// nearMiss describes a column that is text although most of it is not.
func (col *tableColumn) nearMiss(isName map[string]bool) string {
	if col.kind != colstore.Text || col.fixedBy != byValues {
		return ""
	}
	total := &col.total
	if stray := total.strays[numberFamily]; stray != nil && total.fits[numberFamily] > 0 && inBrackets(stray.value) {
		return fmt.Sprintf("%s: column %q is text because of %q. To read numbers in brackets as negative, run again with --type %q.",
			stray.place(), col.name, stray.value, col.name+"=number")
	}
	for f, what := range [...]string{"numbers", "TRUE or FALSE", "dates"} {
		stray := total.strays[f]
		if stray != nil && total.fits[f] > total.values/10*9 && total.fits[f] > total.values/2 && (f != logicalFamily || total.traits&column.SawWord != 0) {
			advice := "If that means missing, run again with --na."
			if isName[stray.value] {
				advice = "That row looks like a header. If files were joined, ingest them apart."
			}
			return fmt.Sprintf("%s: column %q is text because of %q, though %d of its %d values are %s. %s",
				stray.place(), col.name, stray.value, total.fits[f], total.values, what, advice)
		}
	}
	if stray := total.strays[numberFamily]; stray != nil && total.amounts > 0 && total.amounts+total.fits[numberFamily] > total.values/2 {
		return fmt.Sprintf("%s: column %q is text because values such as %q have a currency or percent sign. To read them as numbers, run again with --type %q.",
			stray.place(), col.name, stray.value, col.name+"=number")
	}
	return ""
}

// inBrackets reports whether value is a negative number as accounts write it: (5.00).
func inBrackets(value string) bool {
	amount, ok := number.CutAmount([]byte(value))
	return ok && amount.Unit == 0
}

func (col *tableColumn) strayNUL() string {
	if first := col.total.odd[column.NUL]; first != nil {
		return fmt.Sprintf("%s: column %q has a NUL byte in %q, and in %s in all. They are kept as they are.", first.place(), col.name, first.value, counted(col.total.nuls, "value"))
	}
	return ""
}

func (col *tableColumn) futureYear() string {
	for f := 0; f < len(col.parts) && readingsOf[col.kind] == cell.Dates; f++ {
		if first := col.total.odd[column.Future(col.parts[f].reading)]; first != nil {
			return fmt.Sprintf("%s: column %q: %q has a two-digit year that lands in the future, since those mean 1969 to 2068. If it is meant to be in the past, write the year in full.",
				first.place(), col.name, first.value)
		}
	}
	return ""
}

func (col *tableColumn) mixedUnits() string {
	switch total := &col.total; {
	case col.kind != colstore.Number:
	case total.units[1] != 0:
		return fmt.Sprintf("column %q mixes amounts in %c and in %c. The signs were dropped, and nothing was converted.", col.name, total.units[0], total.units[1])
	case total.units[0] == '%' && total.amounts < total.values:
		return fmt.Sprintf("column %q mixes percentages with plain numbers. 7.5%% was read as 7.5, not as 0.075.", col.name)
	}
	return ""
}

func (j *job) onlyNA(col *tableColumn) string {
	if !j.reading.KeepNA || col.fixedBy != byValues || col.kind == colstore.Text || col.total.values > 0 || col.total.placeholders == 0 {
		return ""
	}
	return fmt.Sprintf("column %q has nothing but NA or the like, so it was read as missing. If that is a level, run again with --type %q.", col.name, col.name+"=text")
}

// missedCode finds a code for missing that is there in another spelling, such as -999.0 for -999.
func (j *job) missedCode(col *tableColumn) string {
	for _, code := range j.missing().Numbers() {
		for f, p := range col.parts {
			if col.kind == colstore.Number && p.sums.count > 0 && (p.sums.min == code || p.sums.max == code) {
				return fmt.Sprintf("%s: column %q holds the number %v, spelled otherwise than --na has it, so it is not missing. Give --na that spelling too.", j.files[f].name, col.name, code)
			}
		}
	}
	return ""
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
