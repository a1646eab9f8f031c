package budget

import (
	"testing"

	"pgregory.net/rapid"
)

func TestAbsorbedSharesAddUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var factors []Factor
		for range rapid.IntRange(1, 4).Draw(t, "factors") {
			levels := rapid.IntRange(1, 50_000_000).Draw(t, "levels")
			factors = append(factors, Factor{Levels: levels, Sets: rapid.IntRange(1, 3).Draw(t, "sets"), Text: 8 * int64(levels)})
		}
		columns, rows := rapid.IntRange(0, 2000).Draw(t, "columns"), rapid.Int64Range(1, 1e11).Draw(t, "rows")
		total := NewAbsorbed(0, factors, columns, rows).Needed + rapid.Int64Range(0, 1<<34).Draw(t, "more")
		p := NewAbsorbed(total, factors, columns, rows)
		fitting, errors := p.Levels+p.Ledger+p.Routing+p.Tables+p.Grids+p.Graphs, p.Levels+p.Ledger+p.ScoreSums
		if fitting > total || errors > total || min(p.Ledger, p.Routing, p.Tables, p.Grids, p.Graphs) <= 0 {
			t.Fatalf("%+v does not fit %d", p, total)
		}
	})
}
