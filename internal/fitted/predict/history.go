package predict

import (
	"fmt"
	"strings"

	"bigfit/internal/text/number"
)

// maxSpans of rows are listed in a warning.
const maxSpans = 8

// history keeps count of the rows that lack one, which it is given in the data's order.
type history struct {
	spans        [][2]int64 // the first and the last row of each
	rows, listed int64
}

func (h *history) add(first int64, rows []Row) {
	for i := range rows {
		if !rows[i].NoHistory {
			continue
		}
		h.rows++
		switch at, last := first+int64(i)+1, len(h.spans)-1; {
		case last >= 0 && h.spans[last][1] == at-1:
			h.spans[last][1], h.listed = at, h.listed+1
		case len(h.spans) < maxSpans:
			h.spans, h.listed = append(h.spans, [2]int64{at, at}), h.listed+1
		}
	}
}

func (h *history) warnings() []string {
	if h.rows == 0 {
		return nil
	}
	var spans []string
	for _, span := range h.spans {
		if spans = append(spans, fmt.Sprint(span[0])); span[1] > span[0] {
			spans[len(spans)-1] += fmt.Sprintf(" to %d", span[1])
		}
	}
	if h.rows > h.listed {
		spans = append(spans, fmt.Sprintf("and %s more", number.Count(h.rows-h.listed)))
	}
	return []string{fmt.Sprintf("the prediction is NA in %s for lack of a history: %s\n"+
		"  A lag needs the earlier rows of its series, with no gap and no missing value, in the data that predict is given.",
		number.Of(h.rows, "row"), strings.Join(spans, ", "))}
}
