package formula

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/budget"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
	"bigfit/internal/table"
	"bigfit/internal/text/usage"
	"bigfit/sparse"
)

// Scenario is a history of an exposure: Value at every lag, or else at Lag alone and the reference at the others.
type Scenario struct {
	Value string
	Lag   *int
}

// Contrast is a scenario's row less the reference's. Its indices are columns, and ascend.
type Contrast struct {
	Index  []int
	Value  []float64
	Offset float64
}

// Contrasts compares each scenario with the reference at every lag. given has the value of each of the Others.
// The rows come from a made-up series for each, so every kind of term is expanded just as it was in the fit.
func (e *Exposure) Contrasts(ctx context.Context, scenarios []Scenario, reference string, given map[string]string) ([]Contrast, error) {
	z, nodes := e.frozen, e.frozen.plan.regressors()
	least, most := reach(nodes, columnsOf(nodes...)...)
	now, length := max(most, 0), max(most, 0)-min(least, 0)+1
	var columns []colstore.Column
	for _, position := range columnsOf(nodes...) {
		columns = append(columns, colstore.Column{Name: z.learned.columns[position].Name, Kind: z.learned.columns[position].Kind})
	}
	file := spill.NewFile(budget.Default/8, "")
	defer file.Close()
	series := table.NewScratch(columns, file)
	for _, s := range append([]Scenario{{Value: reference}}, scenarios...) {
		block := make([]table.Values, len(columns))
		for k, column := range columns {
			usual, special, at := given[column.Name], given[column.Name], now
			if column.Name == e.Name && s.Lag == nil {
				usual, special = s.Value, s.Value
			} else if column.Name == e.Name {
				usual, special, at = reference, s.Value, now-*s.Lag
			}
			var err error
			if block[k], err = z.history(column, usual, special, at, length); err != nil {
				return nil, err
			}
		}
		if err := series.Append(make([]int64, length), block); err != nil {
			return nil, err
		}
	}
	t := &Table{Table: series, madeUp: true}
	defer t.Close()
	return e.compare(ctx, t, now, scenarios, reference)
}

// Admitted returns those of some values at which the terms have one, as log(x) has not at 0. If
// there are none the fault may be another's, so it returns them all.
func (e *Exposure) Admitted(ctx context.Context, values []string, given map[string]string) []string {
	if e.listed {
		return values
	}
	admitted := slices.DeleteFunc(slices.Clone(values), func(value string) bool {
		_, err := e.Contrasts(ctx, nil, value, given)
		return err != nil
	})
	if len(admitted) == 0 {
		return values
	}
	return admitted
}

// history is a column that has the usual value, but for one row.
func (z *Frozen) history(column colstore.Column, usual, special string, at, length int) (v table.Values, _ error) {
	if column.Kind == colstore.Text {
		v.Dictionary, v.Codes = [][]byte{[]byte(usual), []byte(special)}, make([]int32, length)
		v.Codes[at] = 1
		return v, nil
	}
	n := z.columnNode(column.Name)
	for _, text := range []string{usual, special} {
		if !finite(n.Parse(text)) {
			return v, usage.Errorf("%q is not %s, as column %q holds\n  Give a value such as %s.", text, n.Type, column.Name, n.Label(1))
		}
	}
	v.Numbers = slices.Repeat([]float64{n.Parse(usual)}, length)
	v.Numbers[at] = n.Parse(special)
	return v, nil
}

// compare reads one row of each block, of which the first is the reference's.
func (e *Exposure) compare(ctx context.Context, t *Table, row int, scenarios []Scenario, reference string) (contrasts []Contrast, _ error) {
	source, err := e.frozen.PredictSource(ctx, t, Coverage{})
	if err != nil {
		return nil, err
	}
	r := source.NewReader()
	defer r.Close()
	var base map[int]float64
	var baseOffset float64
	for block := range t.Blocks() {
		b, err := r.Read(block, row, row+1)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if unseen := NewLevels(r); b.X.N == 0 || unseen != nil {
			value := reference
			if block > 0 {
				value = scenarios[block-1].Value
			}
			return nil, usage.Errorf("the model's terms have no value where %s is %q\n  Check that, and any --given, against the formula's levels and breaks.", e.Name, value)
		}
		values, offset := columnsIn(&b.X), 0.0
		if b.Offset != nil {
			offset = b.Offset[0]
		}
		if block == 0 {
			base, baseOffset = values, offset
			continue
		}
		for j, value := range base {
			values[j] -= value
		}
		maps.DeleteFunc(values, func(j int, value float64) bool { return math.Abs(value) <= cancelled*math.Abs(base[j]) })
		c := Contrast{Index: slices.Sorted(maps.Keys(values)), Offset: offset - baseOffset}
		for _, j := range c.Index {
			c.Value = append(c.Value, values[j])
		}
		contrasts = append(contrasts, c)
	}
	return contrasts, nil
}

// cancelled is the share of a value that rounding leaves when it is taken from itself.
const cancelled = 1e-14

// columnsIn returns the first row of a batch.
func columnsIn(x *sparse.Batch) map[int]float64 {
	var combinations rows.Combinations
	combinations.Load(x)
	index, value := combinations.At(0)
	values := map[int]float64{}
	for k, j := range index {
		values[j] += value[k]
	}
	return values
}
