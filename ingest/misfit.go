package ingest

import (
	"fmt"
	"strings"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
)

// misfit returns the value in the current file that rules out a kind fixed in
// advance, if there is one.
func (col *tableColumn) misfit() *sighting {
	if col.fixedBy == byValues || col.fixedBy == byStoreOrWider || col.kind == colstore.Text {
		return nil
	}
	family := readingsOf[col.kind]
	if col.current.viable()&family != 0 {
		return nil
	}
	return col.current.misfits[col.current.best(family)]
}

var kindPhrases = map[colstore.Kind]string{
	colstore.Number: "a number", colstore.Logical: "TRUE or FALSE", colstore.Date: "a date without a time", colstore.Timestamp: "a date or timestamp",
}

func (j *job) misfitError(col *tableColumn) error {
	stray := col.misfit()
	if strings.Contains(stray.value, "\x00") {
		return nulError(stray.place())
	}
	why := [...]string{byFlag: "by --type", byStore: "in the store", byModel: "in the model"}[col.fixedBy]
	advice := fmt.Sprintf("If %q means missing, run again with %s.", stray.value, j.naFlags(stray.value))
	wider := colstore.Text
	rules := cell.Rules{Thousands: cell.UsualThousands, Declared: true}
	if v := rules.Read([]byte(stray.value), readingsOf[col.kind]); v.Accepted != 0 {
		switch {
		case col.kind == colstore.Date && v.Timed:
			advice, wider = fmt.Sprintf("To keep times of day, ingest all the files with --type %q.", col.name+"=timestamp"), colstore.Timestamp
		case col.kind != colstore.Number && j.DateOrder != "" && v.Accepted&j.readings == 0:
			advice = fmt.Sprintf("It does not fit --date-order %s. If this file has another order, give that.", j.DateOrder)
		case !col.declared:
			advice = fmt.Sprintf("It is spelled unlike the other values. If it is meant as %s, run again with --type %q.", kindPhrases[col.kind], col.name+"="+col.kind.String())
		default:
			advice = "It is spelled unlike the other values, or unlike --decimal, --thousands or --date-order say."
		}
	}
	switch {
	case col.fixedBy != byStore:
	case col.declared:
		advice += fmt.Sprintf("\n  To widen the column, add --evolve --type %q.", col.name+"="+wider.String())
	default:
		advice += fmt.Sprintf("\n  To widen the column to %s, add --evolve.", wider)
	}
	return fmt.Errorf("%s: column %q: %q is not %s\n  The column's type is %s %s. %s Nothing was changed.",
		stray.place(), col.name, stray.value, kindPhrases[col.kind], col.kind, why, advice)
}
