// Package formula turns an R model formula and a table into design rows.
//
// There are three stages. Parse checks the text. Freeze learns from the whole
// table everything that the coding of a row depends on: levels, baselines, knots
// and polynomial coefficients. The Frozen result, which a model file saves, then
// expands blocks of any table into batches, always in the same way.
//
// Terms, their order, their coding and the names of coefficients are R's. What
// is not supported is refused by name.
package formula

import (
	"strings"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/usage"
)

// Spec is a model as the user wrote it. Subset is an expression. Weights and Offset are each a column's
// exact name, or else an expression. So is Cluster, where + parts the ways of clustering.
type Spec struct {
	Formula string `json:"formula"`
	Subset  string `json:"subset,omitempty"`
	Weights string `json:"weights,omitempty"`
	Offset  string `json:"offset,omitempty"`
	Cluster string `json:"cluster,omitempty"`
	// MoreClusters are each like Cluster, and add to its ways.
	MoreClusters []string `json:"more_clusters,omitempty"`

	// Time, like Weights, gives the whole numbers that lags go by. Without it they go by the rows' order.
	Time string `json:"time,omitempty"`
	// By, like Cluster, gives the levels that are fitted apart. The rows here are one level's.
	By string `json:"by,omitempty"`

	// Matched is set for a conditional logit, whose strata are its matched sets.
	Matched bool `json:"matched,omitempty"`
	// Serial is set if the errors go by Time. Each row's time and series then stand for its clusters.
	Serial bool `json:"serial,omitempty"`

	// FromR is set if the R package wrote it. As in glm, knots and means then come from the rows outside the subset too.
	FromR bool  `json:"from_r,omitempty"`
	Scope Scope `json:"scope,omitempty"`
}

// Formula is a Spec that has been parsed.
type Formula struct {
	spec           Spec
	outcome, right *syntax.Node
	subset         *syntax.Node   // may be nil
	clusterTerms   []*syntax.Node // the calls of cluster()
	bar            []barTerm
	declared       map[string]expr.Declaration
}

// Parse checks the syntax of a Spec. Its errors are usage errors.
func Parse(spec Spec) (*Formula, error) {
	if strings.TrimSpace(spec.Formula) == "" {
		return nil, usage.Errorf("the formula is empty\n  Write the outcome, ~ and the predictors, as in 'y ~ x + z'.")
	}
	root, err := spec.Scope.parse("formula", spec.Formula)
	if err != nil {
		return nil, err
	}
	if !root.Is(syntax.Binary, "~") {
		return nil, root.Errorf("expected an outcome, ~ and the predictors\nWrite, for example, 'y ~ x + z', in quotes.")
	}
	f := &Formula{spec: spec, outcome: root.Args[0], right: root.Args[1], declared: spec.Scope.declarations()}
	for f.outcome.Kind == syntax.Paren {
		f.outcome = f.outcome.Args[0]
	}
	if err := f.splitAtBar(); err != nil {
		return nil, err
	}
	f.right.Walk(func(n *syntax.Node) {
		if expr.IsCall(n, "cluster") {
			f.clusterTerms = append(f.clusterTerms, n)
		}
	})
	for _, term := range f.clusterTerms {
		if err := term.CheckHeight(); err != nil {
			return nil, err
		}
	}
	if spec.Subset != "" {
		if f.subset, err = spec.Scope.parse("subset", spec.Subset); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *Formula) newCompiler(columns []expr.Column, facts expr.Facts) *expr.Compiler {
	c := expr.NewCompiler(columns, facts)
	c.Declared = f.declared
	return c
}

// stratified reports whether a baseline in each stratum does an intercept's work.
func (f *Formula) stratified() bool { return f.Survival() || f.spec.Matched }

// stratifiedModel names such a model.
func (f *Formula) stratifiedModel() string {
	if f.spec.Matched {
		return "a conditional logit"
	}
	return "a Cox model"
}

// Survival reports whether the outcome is a call of Surv.
func (f *Formula) Survival() bool { return expr.IsCall(f.outcome, "Surv") }
