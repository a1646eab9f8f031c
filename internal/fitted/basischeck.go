package fitted

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/formula"
	"bigfit/internal/formula/smooth"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tail"
	"bigfit/internal/text/number"
)

const (
	// A smooth that uses this share of its degrees of freedom would use more if it had them.
	crowdedShare = 0.9

	// The residuals of checkedRows, out of readRows, are summed in cells: so many for each
	// coefficient, with at least so many rows or expected events in each.
	readRows, checkedRows          = 100_000, 10_000
	cellsPerCoefficient, leastCell = 4, 5
	// The cells must differ this many times as much as chance would make them, and this surely.
	leastRatio, mostP = 1.5, 1e-4
	// With this share of the null deviance, the residuals are rounding.
	perfectFit = 1e-20
)

// basisCheck is the residuals along one smooth term. A point's weight is its information, and its value its score.
type basisCheck struct {
	levels []Component
	points [][]smooth.Point // by level
}

// checkBases returns a note for each smooth whose k looks too small.
func (m *Model) checkBases(ctx context.Context, table *formula.Table) (notes []string, rowsRead int64, err error) {
	var checks []*basisCheck
	for _, c := range m.Components() {
		if c.Smooth == nil || !c.Estimated {
			continue
		}
		if checks == nil || checks[len(checks)-1].levels[0].Smooth != c.Smooth {
			checks = append(checks, new(basisCheck))
		}
		check := checks[len(checks)-1]
		check.levels, check.points = append(check.levels, c), append(check.points, nil)
	}
	if checks == nil || m.Result.Deviance <= perfectFit*m.Result.NullDeviance {
		return nil, 0, nil
	}
	rowsRead, err = m.Formula.SampleRows(ctx, table, readRows, m.sampleResiduals(checks))
	for _, check := range checks {
		if note := check.verdict(m.Family().EstimatesDispersion()); note != "" {
			notes = append(notes, note)
		}
	}
	return notes, rowsRead, err
}

func (m *Model) sampleResiduals(checks []*basisCheck) func(*design.Batch, func(formula.Component) formula.Inputs) {
	fam, weights := m.Family(), m.ColumnWeights()
	if fam.HasShape() {
		fam = fam.WithNuisance(m.Result.Shape)
	}
	share := checkedRows / (float64(m.Result.N) * min(readRows/float64(m.Data.Mark.Rows), 1))
	random := rand.New(rand.NewPCG(9, 10))
	var work family.Work
	return func(b *design.Batch, inputs func(formula.Component) formula.Inputs) {
		eta, y := make([]float64, b.X.N), slices.Clone(b.Y)
		if b.X.MulVec(eta, weights); b.Offset != nil {
			kernel.Axpy(1, b.Offset, eta)
		}
		for i := 0; fam.Proportion() && i < len(y); i++ {
			y[i] = max(y[i], 0) // a class of −1
		}
		fam.Evaluate(y, b.Weight, eta, &work)
		for _, escape := range m.Result.Escapes {
			b.X.MulVec(eta, escape.Weights)
			for i, value := range eta {
				if escape.Side(value) != 0 {
					work.Weight[i] = 0
				}
			}
		}
		var chosen []int
		for i := range y {
			if random.Float64() < share {
				chosen = append(chosen, i)
			}
		}
		for _, check := range checks {
			check.add(inputs(check.levels[0].Component), chosen, &work)
		}
	}
}

func (c *basisCheck) add(in formula.Inputs, chosen []int, work *family.Work) {
	for _, i := range chosen {
		point, level := smooth.Point{Weight: work.Weight[i] * in.By[i] * in.By[i], Value: work.Score[i] * in.By[i]}, int32(0)
		for _, x := range in.X {
			point.At = append(point.At, x[i])
		}
		if in.Levels != nil {
			level = in.Levels[i]
		}
		if point.Weight > 0 {
			c.points[level] = append(c.points[level], point)
		}
	}
}

func (c *basisCheck) verdict(freeDispersion bool) string {
	var between, within, betweenDF, withinDF, chance, allCells float64
	var crowded *Component
	for level, points := range c.points {
		own := &c.levels[level]
		var information, squares float64
		for _, p := range points {
			information, squares = information+p.Weight, squares+p.Value*p.Value/p.Weight
		}
		count := min(cellsPerCoefficient*(own.Count+1), len(points)/leastCell)
		if !freeDispersion {
			count = min(count, int(information/leastCell))
		}
		cells := smooth.Cells(points, count)
		if len(cells) <= own.Count+1 && len(cells) < count {
			continue // k is as large as the distinct values allow
		}
		if own.EDF > crowdedShare*float64(own.Count) && (crowded == nil || own.EDF > crowded.EDF) {
			crowded = own
		}
		if len(cells) > own.Count+1 {
			explained, expected := betweenCells(cells)
			chance, allCells = chance+expected, allCells+float64(len(cells))
			between, within = between+explained, within+squares-explained
			betweenDF, withinDF = betweenDF+float64(len(cells))-own.EDF-1, withinDF+float64(len(points)-len(cells))
		}
	}
	const advice = "Double k, and see whether the fit changes."
	scale := max(within/withinDF, chance/allCells) // the second holds when weights are not inverse variances
	if !freeDispersion {
		scale = max(scale, 1)
	}
	switch ratio := between / betweenDF / scale; {
	case crowded != nil:
		return fmt.Sprintf("k may be too small in %s, which uses %s of its %d degrees of freedom. %s", crowded.Label, number.Round(crowded.EDF, 3), crowded.Count, advice)
	case ratio > leastRatio && tail.F(ratio, betweenDF, withinDF) < mostP:
		return fmt.Sprintf("k may be too small in %s: rows that are close together on it have residuals alike. %s If it does not, a missing term may be why.", c.levels[0].Term, advice)
	}
	return ""
}

// betweenCells is the sum of squares that a constant in each cell would explain, and what it would if the residuals had random signs.
func betweenCells(cells [][]smooth.Point) (sum, expected float64) {
	for _, cell := range cells {
		var information, score, squares float64
		for _, p := range cell {
			information, score, squares = information+p.Weight, score+p.Value, squares+p.Value*p.Value
		}
		sum, expected = sum+score*score/information, expected+squares/information
	}
	return sum, expected
}
