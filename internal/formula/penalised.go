package formula

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/smooth"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/formula/terms"
)

// penalisedTerm is a smooth or a random effect. Its term's First and Count are of the columns
// in a row, which for a smooth are not its coefficients.
type penalisedTerm struct {
	at    *syntax.Node
	label string // without any by
	given []float64

	spec    smooth.Spec
	margins []*variable    // none for a random effect
	by      *variable      // may be nil
	smooth  *smooth.Smooth // once it is learned

	bar          bool // written as in lme4
	group, slope string
	scale        float64 // of a random effect's penalty

	coefficient, coefficients int // the first, and their count
}

// key is what its learned figures are saved under.
func (t *penalisedTerm) key() string { return t.at.String() }

func isPenalised(at *syntax.Node) bool { return expr.IsCall(at, "s", "te", "ti") || terms.IsRandom(at) }

// Penalised reports whether the formula has smooths or random effects.
func (z *Frozen) Penalised() bool {
	return z.plan.terms != nil && z.plan.terms[len(z.plan.terms)-1].penalised != nil
}

// takePenalised removes such terms from the model, and returns them with those that have bars last.
func (p *plan) takePenalised(model *terms.Model) (taken []*syntax.Node, _ error) {
	var kept []terms.Term
	var bars []*syntax.Node
	for _, t := range model.Terms {
		k := slices.IndexFunc(t, func(v int32) bool { return isPenalised(model.Variables[v].Node) })
		if k < 0 {
			kept = append(kept, t)
			continue
		}
		switch at := model.Variables[t[k]].Node; {
		case len(t) > 1 && terms.IsRandom(at):
			return nil, at.Errorf("a random effect cannot be part of an interaction\nAdd it with +. For slopes, write (0 + x | g).")
		case len(t) > 1:
			return nil, at.Errorf("a smooth cannot be part of an interaction\nWrite s(x, by = g) for a curve in each level, or te(x, z) for a surface.")
		case p.Absorbs():
			return nil, at.Errorf("smooths and random effects do not combine with absorbed effects\nWrite the factors before the bar, as ordinary terms or as (1 | g).")
		case p.stratified():
			return nil, at.Errorf("smooths and random effects do not combine with %s\nWrite ns(x, df = 4) for a curve, or strata(g) for groups.", p.stratifiedModel())
		case terms.IsRandom(at):
			bars = append(bars, at)
		default:
			taken = append(taken, at)
		}
	}
	model.Terms = kept
	return append(taken, bars...), nil
}

func (p *plan) compilePenalised(at *syntax.Node) error {
	if terms.IsRandom(at) {
		return p.compileRandom(at)
	}
	call, err := p.compiler.Smooth(at)
	if err != nil {
		p.variables = append(p.variables, &variable{label: at.String()}) // its rows cannot be screened yet
		return err
	}
	t := &penalisedTerm{at: at, label: call.Label, given: call.Given, spec: call.Spec, scale: 1}
	var parts []part
	if call.Margins == nil {
		parts, err = p.randomParts(t, call.X)
	}
	for x := call.X; len(t.margins) < len(call.Margins); {
		v, count := &variable{label: call.Label, role: basisRole, node: x[0]}, call.Margins[len(t.margins)].Variables
		if count == 2 {
			v.second = x[1]
		}
		// The last margin varies fastest.
		t.margins, parts, x = append(t.margins, v), slices.Insert(parts, 0, part{variable: v, slot: len(p.variables)}), x[count:]
		p.variables = append(p.variables, v)
	}
	label := t.label
	if call.By != nil && call.By.Ordered() && err == nil {
		err = call.By.Syntax.Errorf("an ordered factor is not supported as a smooth's by, where mgcv leaves out its first level\nWrite by = factor(%s, ordered = FALSE) for a curve in each level.", call.By.Syntax)
	} else if call.By != nil && err == nil {
		by := p.partOf(call.By.Syntax.String(), call.By, false)
		t.by, parts, label, err = by.variable, append(parts, by), label+":"+by.label, p.compiler.CheckBare(call.By)
	}
	p.terms = append(p.terms, term{Term{Label: label, Penalised: true, HasBasis: call.Margins != nil, HasFactor: call.Margins == nil}, parts, t})
	return err
}

// partOf returns a number or a factor as a part, with a column for every level. A variable that
// is there already is shared. An open one takes a level that the fit never saw as zero.
func (p *plan) partOf(label string, n *expr.Node, open bool) part {
	slot := slices.IndexFunc(p.variables, func(v *variable) bool {
		return v.label == label && v.node != nil && v.role != basisRole && v.role != laggedRole
	})
	if slot < 0 {
		slot, p.variables = len(p.variables), append(p.variables, plainVariable(label, n))
		p.variables[slot].open = true
	}
	v := p.variables[slot]
	v.open = v.open && open
	return part{variable: v, slot: slot}
}

// randomParts compiles s(bs = "re"), which is the interaction of all its variables.
func (p *plan) randomParts(t *penalisedTerm, variables []*expr.Node) (parts []part, worst error) {
	var groups, slopes []string
	for _, x := range variables {
		one := p.partOf(x.Syntax.String(), x, true)
		if parts, worst = append(parts, one), expr.Worst(worst, p.compiler.CheckBare(x)); one.role == factorRole {
			groups = append(groups, one.label)
		} else {
			slopes = append(slopes, one.label)
		}
	}
	if t.group, t.slope = strings.Join(groups, ":"), strings.Join(slopes, ":"); groups == nil {
		p.compiler.Notes = append(p.compiler.Notes, fmt.Sprintf("%s is a number, so as in mgcv %s is a single shrunken slope; for an effect in each level, write factor(%[1]s)", slopes[0], t.at))
	}
	return parts, worst
}

// compileRandom compiles (a | g) and (a || g) into a term for each variance.
func (p *plan) compileRandom(at *syntax.Node) (worst error) {
	bar := at.Args[0]
	effects, err := terms.Expand(p.outcome, bar.Args[0], nil)
	if err != nil {
		return err
	}
	groups, err := terms.Expand(p.outcome, bar.Args[1], nil)
	if err != nil {
		return err
	}
	if effects.Intercept {
		effects.Terms = slices.Insert(effects.Terms, 0, nil)
	}
	switch {
	case len(effects.Terms) == 0:
		return at.Errorf("%s has no effect before its bar\nWrite (1 | g) for an intercept in each level.", at)
	case len(groups.Terms) == 0:
		return at.Errorf("%s has no factor after its bar\nWrite (1 | g) for an intercept in each level.", at)
	case len(effects.Terms) > 1 && bar.Text == "|":
		return bar.Errorf("correlated random effects are not supported\nWrite (%s || %s), which makes them independent.", bar.Args[0], bar.Args[1])
	}
	for _, g := range groups.Terms {
		if bar.Args[1].Is(syntax.Binary, "/") { // lme4 names the inner factor first
			slices.Reverse(g)
		}
		for _, effect := range effects.Terms {
			worst = expr.Worst(worst, p.addRandom(at, mentions(effects, effect), mentions(groups, g)))
		}
	}
	return worst
}

func mentions(model *terms.Model, t terms.Term) (nodes []*syntax.Node) {
	for _, v := range t {
		nodes = append(nodes, model.Variables[v].Node)
	}
	return nodes
}

func joined(nodes []*syntax.Node) string {
	names := make([]string, len(nodes))
	for k, n := range nodes {
		names[k] = n.String()
	}
	return strings.Join(names, ":")
}

func (p *plan) addRandom(at *syntax.Node, slopes, factors []*syntax.Node) (worst error) {
	t := &penalisedTerm{at: at, given: []float64{-1}, bar: true, group: joined(factors), slope: joined(slopes), scale: 1}
	if t.label = fmt.Sprintf("(0 + %s | %s)", t.slope, t.group); slopes == nil {
		t.label = fmt.Sprintf("(1 | %s)", t.group)
	}
	if slices.ContainsFunc(p.terms, func(other term) bool { return other.Label == t.label }) {
		return nil
	}
	var nodes []*expr.Node
	for _, x := range slices.Concat(factors, slopes) {
		n, err := p.key(x)
		if nodes, worst = append(nodes, n), expr.Worst(worst, err); err == nil && len(nodes) > len(factors) && (!n.Type.Numeric() || n.Type == expr.Logical) {
			return x.Errorf("a random slope needs numbers, but %s is %s\nFor an effect in each combination, write (1 | %s:%[1]s).", x, n.Type, t.group)
		}
	}
	if worst != nil {
		p.variables = append(p.variables, &variable{label: t.label})
		return worst
	}
	label, group := t.group, nodes[0]
	if len(factors) > 1 {
		group = p.compiler.Paired(at.Column(label), nodes[:len(factors)])
	} else if group.Type.Numeric() && group.Type != expr.Logical {
		label, group = "factor("+label+")", p.compiler.Factor(factors[0], group)
	}
	parts := []part{p.partOf(label, group, true)}
	for _, slope := range nodes[len(factors):] {
		parts = append(parts, p.partOf(slope.Syntax.String(), slope, false))
	}
	p.terms = append(p.terms, term{Term{Label: t.label, Penalised: true, HasFactor: true}, parts, t})
	return nil
}

// penalisedTerms lists the terms that are smooths or random effects. They come after the others.
func (p *plan) penalisedTerms() []term {
	first := slices.IndexFunc(p.terms, func(t term) bool { return t.penalised != nil })
	if first < 0 {
		return nil
	}
	return p.terms[first:]
}

// copies is the number of levels of the term's by, each with a smooth and weights of its own.
func (t *term) copies() int {
	if by := t.penalised.by; by != nil && by.role == factorRole {
		return len(by.levels)
	}
	return 1
}

func (t *term) copyLabel(level int) string {
	if by := t.penalised.by; by != nil && by.role == factorRole {
		return t.Label + by.levels[level]
	}
	return t.Label
}

// penalisedName is mgcv's name for the term's k-th coefficient, or that of a level after a bar.
func (t *term) penalisedName(k int) string {
	if t.penalised.bar {
		return t.Label + t.parts[0].levels[k]
	}
	width := t.penalised.coefficients / t.copies()
	return fmt.Sprintf("%s.%d", t.copyLabel(k/width), k%width+1)
}
