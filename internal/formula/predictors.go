package formula

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/formula/terms"
)

// compileTerms compiles the right side: offsets, strata and clusters apart, and
// the other terms with their coding.
func (p *plan) compileTerms(model *terms.Model) (worst error) {
	penalised, err := p.takePenalised(model)
	if err != nil {
		return err
	}
	all, err := p.codedTerms(model)
	if err != nil {
		return err
	}
	used := make([]bool, len(model.Variables)) // by a term that has coefficients
	stratifying := make([]bool, len(model.Variables))
	for _, t := range all {
		for _, v := range t {
			stratifying[v] = expr.IsCall(model.Variables[v].Node, "strata")
			used[v] = used[v] || len(t) > 1 || !stratifying[v]
		}
	}
	positions := make([]int, len(model.Variables)) // in p.variables
	for v, mention := range model.Variables {
		positions[v] = len(p.variables)
		switch at := mention.Node; {
		case stratifying[v]:
			err = p.compileStrata(mention, used[v])
		case used[v]:
			err = p.compileVariable(mention)
		case expr.IsCall(at, "offset", "cluster"):
			err = p.compileSpecial(at)
		case v > 0 && !expr.IsCall(at, "strata") && !isPenalised(at):
			var removed *variable
			removed, err = p.newVariable(mention)
			p.removed = append(p.removed, removed.node)
		default:
			err = nil
		}
		worst = expr.Worst(worst, err)
	}
	if worst != nil {
		for _, at := range penalised { // for their requests, and their missing rows
			worst = expr.Worst(worst, p.compilePenalised(at))
		}
		return worst
	}
	if err := p.checkClusterTerms(); err != nil {
		return err
	}
	if p.spec.Matched && p.strata == nil {
		return p.right.Errorf("a conditional logit needs its matched sets\nAdd the column that names them, as in case ~ x + strata(set).")
	}
	// A baseline hazard does an intercept's work, and so do absorbed effects, and strata for their terms.
	full := terms.FullCoding(all, model.Intercept || p.stratified(), func(v int32) bool {
		if !used[v] {
			return false
		}
		ind := p.variables[positions[v]].indicators
		return p.variables[positions[v]].role == factorRole && (ind == nil || ind.Implicit())
	})
	for k, t := range all {
		if len(t) > 1 || !stratifying[t[0]] {
			p.addTerm(t, full[k], positions)
		}
	}
	for _, at := range penalised {
		worst = expr.Worst(worst, p.compilePenalised(at))
	}
	return worst
}

// codedTerms leaves out offsets, clusters and the outcome itself.
func (p *plan) codedTerms(model *terms.Model) (kept []terms.Term, _ error) {
	for _, t := range model.Terms {
		special := slices.IndexFunc(t, func(v int32) bool { return expr.IsCall(model.Variables[v].Node, "offset", "cluster") })
		switch {
		case special >= 0 && len(t) > 1:
			at := model.Variables[t[special]].Node
			return nil, at.Errorf("%s() cannot be part of an interaction\nAdd it with +.", at.Text)
		case len(t) == 1 && t[0] == 0:
			p.compiler.Notes = append(p.compiler.Notes, fmt.Sprintf("the outcome %s is also on the right side, where it is ignored", p.outcome))
		case special < 0:
			kept = append(kept, t)
		}
	}
	return kept, nil
}

func (p *plan) addTerm(t terms.Term, full []bool, positions []int) {
	added, labels := term{}, make([]string, len(t))
	for k, v := range t {
		part := part{variable: p.variables[positions[v]], slot: positions[v]}
		if part.role == factorRole && !full[k] && (part.indicators == nil || part.indicators.Implicit()) {
			part.skip, part.polynomial = 1, part.indicators == nil && part.node.Ordered()
		}
		if added.parts, labels[k] = append(added.parts, part), part.label; part.times != nil {
			added.parts = append(added.parts, scalarPart(part.times, part.slot+1))
		}
		added.HasFactor = added.HasFactor || part.role == factorRole
		added.HasBasis = added.HasBasis || part.role == basisRole || part.lag != nil && part.lag.Exposure != nil
	}
	added.Label = strings.Join(labels, ":")
	p.terms = append(p.terms, added)
}

func scalarPart(v *variable, slot int) part { return part{variable: v, slot: slot} }

func (p *plan) compileVariable(mention terms.Variable) error {
	v, err := p.newVariable(mention)
	if p.variables = append(p.variables, v); err != nil {
		return err
	}
	if v.times != nil {
		p.variables = append(p.variables, v.times)
	}
	return p.compiler.CheckBare(v.node)
}

// newVariable always returns a variable, whose node is nil if it could not be compiled.
func (p *plan) newVariable(mention terms.Variable) (v *variable, err error) {
	v = &variable{label: mention.Label}
	if expr.IsCall(mention.Node, "ns", "bs", "poly", "harmonic") {
		if v.basis, err = p.compiler.Basis(mention.Node); v.basis != nil {
			v.role, v.node = basisRole, v.basis.X
		}
		return v, err
	}
	if expr.IsLag(mention.Node) {
		lag, err := p.compiler.Lag(mention.Node)
		if err != nil {
			return v, err
		}
		if v.node = lag.Columns[0]; len(lag.Columns) > 1 || lag.Exposure != nil {
			v.role, v.lag = laggedRole, lag
		}
		return v, nil
	}
	if expr.IsCall(mention.Node, "i") {
		if v.indicators, err = p.compiler.Indicators(mention.Node); err != nil {
			return v, err
		}
		if v.role, v.node = factorRole, v.indicators.Factor; v.indicators.Times != nil {
			v.times = &variable{label: v.indicators.Times.Syntax.String(), node: v.indicators.Times}
		}
		return v, nil
	}
	n, err := p.compiler.Compile(mention.Node)
	if err != nil {
		return v, err
	}
	return plainVariable(mention.Label, n), nil
}

func plainVariable(label string, n *expr.Node) *variable {
	v := &variable{label: label, node: n}
	switch {
	case n.Type == expr.Logical:
		v.role, v.levels = factorRole, []string{"FALSE", "TRUE"}
	case n.Type.Categorical():
		v.role = factorRole
	case n.Type == expr.SparseRow:
		v.role = rowsRole
	}
	return v
}

func (p *plan) compileSpecial(at *syntax.Node) error {
	args, err := expr.Match(at, "x!")
	if err != nil {
		return err
	}
	if at.Text == "offset" {
		n, err := p.compiler.Number(args.Named["x"])
		p.offsets = append(p.offsets, n)
		return err
	}
	return p.addWay(args.Named["x"].String(), args.Named["x"])
}

func (p *plan) compileStrata(mention terms.Variable, interacts bool) (worst error) {
	at := mention.Node
	args, err := expr.Match(at, "...! na.group? shortlabel? sep?")
	if err != nil {
		return err
	}
	if !p.stratified() {
		return at.Errorf("strata() belongs to Cox models, whose outcome is Surv(time, event), and to --family clogit\nIn other models, write factor() instead.")
	}
	var n *expr.Node
	for _, arg := range args.Rest {
		n, err = p.key(arg)
		p.strata, worst = append(p.strata, n), expr.Worst(worst, err)
	}
	if interacts && len(args.Rest) > 1 {
		return at.Errorf("strata() of several variables is not supported in an interaction\nWrite x:interaction(a, b) + strata(a, b).")
	}
	if interacts && worst == nil {
		p.variables = append(p.variables, &variable{label: mention.Label, role: factorRole, node: p.compiler.Stratum(at, n)})
	}
	return worst
}
