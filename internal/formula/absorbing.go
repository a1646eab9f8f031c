package formula

import (
	"cmp"
	"slices"

	"bigfit/internal/absorbed"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
)

const (
	// An ordinary factor may be absorbed if it has so many levels, and leaves no more than so many columns.
	leastAbsorbedLevels, mostRegressors = 500, 1500
	// With two factors the connected groups tell exactly which levels glm aliases. With more they do not.
	mostAbsorbedTerms = 2
)

// Absorbing returns t's rows for a fit that absorbs the factors after the bar, or that may absorb
// the largest ordinary ones. It returns nil if the formula has neither.
func (z *Frozen) Absorbing(t *Table) (*absorbed.Source, error) {
	inner, all := z, &absorbed.Source{Known: make([]absorbed.Labels, len(z.plan.absorbed))}
	if !z.plan.Absorbs() {
		if inner = z.withoutLargestFactors(all); inner == nil {
			return nil, nil
		}
	}
	p := inner.plan
	b, err := inner.bindFitted(t)
	if err != nil {
		return nil, err
	}
	unfilled := make([]bool, len(p.clusters))
	for k, way := range p.clusters {
		if all.Ways = append(all.Ways, p.relate(way)); p.spec.Serial { // a time is more than a level
			all.Ways[k] = absorbed.Way{Factor: -1}
		}
		unfilled[k] = all.Ways[k].Factor >= 0
	}
	for _, f := range p.absorbed {
		all.Factors = append(all.Factors, f.Factor)
	}
	all.Regressors, all.Clustered = inner.newFitSource(b, slices.Repeat([]bool{true}, len(unfilled))), inner.newFitSource(b, unfilled)
	all.NewCoder = func(levels []*absorbed.Index) absorbed.Coder { return newCoder(*b, p.absorbed, levels) }
	if all.Source = all.Clustered; inner != z {
		all.Source, err = z.FitSource(t)
	}
	return all, err
}

func (p *plan) relate(way []*expr.Node) absorbed.Way {
	written := func(nodes []*expr.Node) (all []*syntax.Node) {
		for _, n := range nodes {
			all = append(all, n.Syntax)
		}
		return all
	}
	related := absorbed.Way{Factor: -1}
	for k, f := range p.absorbed {
		if within(written(way), written(f.variables)) {
			if related.Within = append(related.Within, k); within(written(f.variables), written(way)) {
				related.Factor = k
			}
		}
	}
	return related
}

// largestFactors returns, in order, the terms that are a large factor which no other term has.
func (p *plan) largestFactors(coefficients int) (chosen []int) {
	uses := make([]int, len(p.variables))
	for _, t := range p.terms {
		for _, part := range t.parts {
			uses[part.slot]++
		}
	}
	for k, t := range p.terms {
		if len(t.parts) == 1 && t.parts[0].learnsLevels() && t.parts[0].indicators == nil && uses[t.parts[0].slot] == 1 && t.Count >= leastAbsorbedLevels {
			chosen = append(chosen, k)
		}
	}
	slices.SortStableFunc(chosen, func(a, b int) int { return cmp.Compare(p.terms[b].Count, p.terms[a].Count) })
	chosen = chosen[:min(len(chosen), mostAbsorbedTerms)]
	for _, k := range chosen {
		coefficients -= p.terms[k].Count
	}
	if coefficients > mostRegressors || p.stratified() || p.penalisedTerms() != nil {
		return nil
	}
	slices.Sort(chosen)
	return chosen
}

// withoutLargestFactors returns the formula with those terms absorbed, and fills in their levels
// and the places of all the coefficients. It returns nil if there are none.
func (z *Frozen) withoutLargestFactors(all *absorbed.Source) *Frozen {
	chosen := z.plan.largestFactors(z.p)
	if chosen == nil {
		return nil
	}
	p, dummies := *z.plan, new(absorbed.Dummies)
	p.terms, p.variables = nil, slices.Clone(p.variables)
	for k, t := range z.plan.terms {
		if !slices.Contains(chosen, k) {
			for j := range t.Count {
				dummies.Regressors = append(dummies.Regressors, t.First+j)
			}
			t.First = len(dummies.Regressors) - t.Count
			p.terms = append(p.terms, t)
			continue
		}
		part := t.parts[0]
		var labels absorbed.Labels
		for _, level := range part.levels {
			labels.Add([]byte(level))
		}
		nodes := []*expr.Node{part.node}
		p.absorbed = append(p.absorbed, absorbedFactor{Factor: absorbed.Factor{Name: part.label, Variables: 1, Intercept: true}, variables: nodes, labels: nodes})
		p.variables[part.slot], all.Known = new(variable), append(all.Known, labels)
		dummies.First, dummies.Baseline = append(dummies.First, t.First-part.skip), append(dummies.Baseline, part.skip > 0)
	}
	all.Dummies = dummies
	return &Frozen{learned: z.learned, plan: &p, p: len(dummies.Regressors), width: len(dummies.Regressors)}
}
