package fitted

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/formula"
	"bigfit/internal/text/usage"
)

// outcomeSource returns the rows to fit, if their outcome suits the family.
func outcomeSource(frozen *formula.Frozen, table *colstore.Table, family string) (design.Source, error) {
	response := frozen.Response()
	switch {
	case isBinomial(family):
	case response.Kind == formula.Trials:
		return nil, usage.Errorf("outcome %q: successes and failures do not suit the %s family\n  Use --family binomial or quasibinomial.",
			response.Label, family)
	case response.Kind == formula.Binary:
		return nil, fmt.Errorf("outcome %q has the levels %q, but the %s family needs numbers\n  Use --family binomial to model the second level.",
			response.Label, response.Levels, family)
	}
	source, err := frozen.FitSource(table)
	if err == nil && isBinomial(family) && holdsSigns(table, strings.Trim(response.Label, "`")) {
		source = signSource{source}
	}
	return source, err
}

// holdsSigns reports whether the named column holds both −1 and +1 and nothing
// else, as class labels often do.
func holdsSigns(table *colstore.Table, name string) bool {
	return slices.ContainsFunc(table.Columns(), func(column colstore.Column) bool {
		stats := column.Stats
		return column.Name == name && column.Kind == colstore.Number && stats.Whole &&
			stats.Min == -1 && stats.Max == 1 && stats.NonZero == table.Rows()-stats.Missing
	})
}

// signSource reads an outcome of −1 as 0.
type signSource struct{ design.Source }

func (s signSource) NewReader() design.Reader { return &signReader{Reader: s.Source.NewReader()} }

type signReader struct {
	design.Reader
	batch design.Batch
	y     []float64
}

func (r *signReader) Read(block, lo, hi int) (*design.Batch, error) {
	batch, err := r.Reader.Read(block, lo, hi)
	if err != nil {
		return nil, err
	}
	r.y = r.y[:0]
	for _, sign := range batch.Y {
		r.y = append(r.y, (sign+1)/2)
	}
	r.batch = *batch
	r.batch.Y = r.y
	return &r.batch, nil
}
