package predict

import (
	"fmt"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/text/number"
)

// tally counts some rows, and keeps the first.
type tally struct{ count, first int64 }

func (t *tally) add(row int64) {
	if t.count++; t.count == 1 {
		t.first = row
	}
}

func (t tally) String() string {
	if t.count == 1 {
		return fmt.Sprintf("row %s", number.Count(t.first+1))
	}
	return fmt.Sprintf("%s rows, from row %s on", number.Count(t.count), number.Count(t.first+1))
}

// qualify marks the rows that the fit does not determine, and gives those that lie in a
// direction of escape their limit.
func (p *single) qualify(batch *design.Batch, rows []Row) {
	r, values, nan := p.model.Result, p.eta[:batch.X.N], math.NaN()
	for _, escape := range r.Escapes {
		batch.X.MulVec(values, escape.Weights)
		for i, value := range values {
			if row, side := &rows[batch.Row(i)-batch.First], escape.Side(value); side != 0 && !row.Separated && !math.IsNaN(row.Eta) {
				if row.Eta = math.Inf(int(side)); escape.Unsigned {
					row.Eta = nan
				}
				if row.Value, row.StdError, row.Low, row.High, row.Separated = row.Eta, nan, nan, nan, true; !p.options.Link {
					row.Value = limitOfMean(p.family, row.Eta)
				}
			}
		}
	}
	if r.Unseen != nil {
		batch.X.MulVec(values, r.Unseen.Weights)
		p.effects.addUnseen(values)
	}
	for i, value := range values {
		switch row := &rows[batch.Row(i)-batch.First]; {
		case row.Separated:
			p.separated.add(batch.Row(i))
		case r.Unseen != nil && r.Unseen.Side(value) != 0 && !math.IsNaN(row.Value):
			row.NotEstimable = true
			p.inestimable.add(batch.Row(i))
		}
	}
}

// limitOfMean is the mean where η is infinite, or NaN.
func limitOfMean(fam *family.Family, eta float64) float64 {
	if eta > 0 && fam.Side(1) != 0 {
		return 1
	}
	return max(eta, 0)
}

// renumber gives the tallies the rows' numbers in the user's data.
func (p *single) renumber(origin func(int64) int64) {
	tallies := []*tally{&p.inestimable, &p.separated}
	for k := range p.effects.factors {
		tallies = append(tallies, &p.effects.unseen[k].tally, &p.effects.leftOut[k].tally)
	}
	for _, t := range tallies {
		t.first = origin(t.first)
	}
	for k := range p.newLevels {
		p.newLevels[k].FirstRow = origin(p.newLevels[k].FirstRow)
	}
}

// Warnings implements Predictor.
func (p *single) Warnings() (warnings []string) {
	if warnings = append(p.history.warnings(), p.effects.warnings()...); p.inestimable.count > 0 && p.model.Effects() != nil {
		warnings = append(warnings, fmt.Sprintf("the prediction is not estimable in %v\n  The rows fitted say nothing about that combination of inputs, "+
			"such as levels from two groups that are not connected.\n  The value given is arbitrary: it depends on how the effects are normalised.", p.inestimable))
	} else if p.inestimable.count > 0 {
		warnings = append(warnings, fmt.Sprintf("the prediction is not estimable in %v\n  The rows fitted say nothing about that combination of inputs, "+
			"such as an empty cell of an interaction.\n  The value given is arbitrary: it takes each aliased coefficient as 0.", p.inestimable))
	}
	for _, l := range p.newLevels {
		warnings = append(warnings, fmt.Sprintf("the random effects of %s are taken as zero in %v, where it has a level that the model has not seen, such as %q\n"+
			"  The prediction is then for a typical level, and its error leaves out how much levels vary.", l.Factor, tally{l.Rows, l.FirstRow}, l.Example))
	}
	if p.separated.count > 0 {
		warnings = append(warnings, fmt.Sprintf("the prediction is not estimable as a finite effect in %v\n  The fit dropped such rows as separated. "+
			"The value given is its limit, or NA if that is not known, and has no error.", p.separated))
	}
	if r := p.model.Result; r.Unseen == nil && slices.Contains(r.Aliased, true) {
		warnings = append(warnings, "the model has aliased coefficients, and an earlier release saved it, so rows that are not estimable cannot be told\n"+
			"  Use refit --restart to have them checked.")
	}
	return warnings
}
