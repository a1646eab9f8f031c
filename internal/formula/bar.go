package formula

import (
	"slices"
	"strings"

	"bigfit/internal/absorbed"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
)

const (
	// Each pair of absorbed factors has a table, and each level a block with its slopes.
	maxAbsorbed, maxSlopes = 64, 64

	barAdvice = "After the bar write factors joined by +, with a^b for a combination and a[x] or a[[x]] for slopes."
)

// barTerm is an absorbed factor as it was written, with all its mentions together.
type barTerm struct {
	absorbed.Factor
	variables, slopes []*syntax.Node
}

// absorbedFactor is a barTerm, or an ordinary term that is absorbed, once compiled.
type absorbedFactor struct {
	absorbed.Factor
	variables []*expr.Node // as they are written
	labels    []*expr.Node // the same as factors, unless they are plain numbers
	slopes    []*expr.Node
}

// Absorbs reports whether the formula has factors after a bar.
func (f *Formula) Absorbs() bool { return len(f.bar) > 0 }

// splitAtBar takes the absorbed factors off the right side.
func (f *Formula) splitAtBar() error {
	const instruments = "instrumental variables are not supported\nA formula has one ~, and one bar before its absorbed factors."
	switch bar := f.right; {
	case f.outcome.Is(syntax.Binary, "~") && f.outcome.Args[1].Is(syntax.Binary, "|"):
		return f.outcome.Args[1].Errorf(instruments)
	case !bar.Is(syntax.Binary, "|"):
		return nil
	case bar.Args[0].Is(syntax.Binary, "|"):
		return bar.Errorf(instruments)
	case f.stratified():
		return bar.Errorf("absorbed effects do not combine with %s\nWrite strata(g) for a baseline in each group.", f.stratifiedModel())
	}
	listed := f.right.Args[1]
	f.right = f.right.Args[0]
	for _, at := range operands(listed, "+") {
		if err := at.CheckHeight(); err != nil {
			return err
		}
		if at.Kind == syntax.Number && at.Value == 0 { // fixest's way to say none
			continue
		}
		term, err := parseBarTerm(at)
		if err != nil {
			return err
		}
		if term = f.mergeBarTerm(term); len(f.bar) > maxAbsorbed || len(term.slopes) > maxSlopes {
			return at.Errorf("the limit is %d absorbed factors, and %d slopes for each\nPut the small ones before the bar.", maxAbsorbed, maxSlopes)
		}
	}
	return nil
}

func parseBarTerm(at *syntax.Node) (barTerm, error) {
	term := barTerm{Factor: absorbed.Factor{Intercept: true}, variables: operands(at, "^", ":")}
	if last := len(term.variables) - 1; term.variables[last].Kind == syntax.Index { // a^b[x] is (a^b)[x]
		index := term.variables[last]
		term.variables = append(term.variables[:last], operands(index.Args[0], "^", ":")...)
		term.slopes, term.Intercept = index.Args[1:], index.Text == "["
	}
	var names []string
	for _, v := range term.variables {
		if v.Kind != syntax.Name && v.Kind != syntax.Call || v.Is(syntax.Name, ".") || expr.IsCall(v, "offset", "cluster", "i") {
			return term, v.Errorf("%s cannot be absorbed\n%s\nOther terms go before the bar, and a logical or inside I().", v, barAdvice)
		}
		names = append(names, v.String())
	}
	for _, slope := range term.slopes {
		if slope.Kind != syntax.Name && slope.Kind != syntax.Call || slope.Tag != "" {
			return term, slope.Errorf("%s is not a slope\nPut commas between slopes, as in a[x, z], and arithmetic inside I().", slope)
		}
	}
	term.Name, term.Variables = strings.Join(names, "^"), len(names)
	return term, nil
}

// mergeBarTerm adds a term, or its slopes and intercept to an earlier one of the same variables.
func (f *Formula) mergeBarTerm(term barTerm) barTerm {
	k := slices.IndexFunc(f.bar, func(t barTerm) bool {
		return within(t.variables, term.variables) && within(term.variables, t.variables)
	})
	if k < 0 {
		k, f.bar = len(f.bar), append(f.bar, barTerm{Factor: term.Factor, variables: term.variables})
	}
	merged := &f.bar[k]
	merged.Intercept = merged.Intercept || term.Intercept
	for _, slope := range term.slopes {
		if !slices.Contains(merged.Slopes, slope.String()) {
			merged.slopes, merged.Slopes = append(merged.slopes, slope), append(merged.Slopes, slope.String())
		}
	}
	return *merged
}

// within reports whether each of some expressions is among all.
func within(some, all []*syntax.Node) bool {
	return !slices.ContainsFunc(some, func(a *syntax.Node) bool {
		return !slices.ContainsFunc(all, func(b *syntax.Node) bool { return a.String() == b.String() })
	})
}

// absorbsIntercept reports whether some factor's effects do the work of an intercept.
func (f *Formula) absorbsIntercept() bool {
	return slices.ContainsFunc(f.bar, func(t barTerm) bool { return t.Intercept })
}

func (p *plan) compileBar() (worst error) {
	for _, term := range p.bar {
		compiled := absorbedFactor{Factor: term.Factor}
		for _, at := range term.variables {
			n, err := p.key(at)
			if compiled.variables, worst = append(compiled.variables, n), expr.Worst(worst, err); err == nil && n.Type != expr.Number {
				n = p.compiler.Factor(at, n)
			}
			compiled.labels = append(compiled.labels, n)
		}
		for _, at := range term.slopes {
			n, err := p.compiler.Number(at)
			compiled.slopes, worst = append(compiled.slopes, n), expr.Worst(worst, err)
		}
		p.absorbed = append(p.absorbed, compiled)
	}
	return worst
}

// absorbedNodes lists what the absorbed factors read.
func (p *plan) absorbedNodes() (nodes []*expr.Node) {
	for _, f := range p.absorbed {
		nodes = slices.Concat(nodes, f.variables, f.slopes)
	}
	return nodes
}

// Absorbed describes the factors after the bar.
func (z *Frozen) Absorbed() (factors []absorbed.Factor) {
	for _, term := range z.plan.bar {
		factors = append(factors, term.Factor)
	}
	return factors
}
