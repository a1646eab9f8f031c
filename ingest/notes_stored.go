package ingest

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"bigfit/colstore"
	"bigfit/internal/store/format"
)

// noteStored warns of what the store shows: rows of totals, levels that differ only
// in letter case, spacing or Unicode form, and dates left as serial numbers.
// After an append it warns only of what is new.
func (j *job) noteStored() {
	if j.Note == nil {
		return
	}
	table, err := colstore.Open(j.store)
	if err != nil {
		return // the rows are in; whoever reads them next will hear of this
	}
	defer func() { _ = table.Close() }()
	j.noteTotals(table)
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
