package formula

import (
	"slices"
	"strings"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
)

// Clustered reports whether the Spec or a cluster() term gives clusters.
func (f *Formula) Clustered() bool { return len(f.clusterTerms)+len(f.clusterOptions()) > 0 }

func (f *Formula) clusterOptions() []string {
	return slices.DeleteFunc(append([]string{f.spec.Cluster}, f.spec.MoreClusters...), func(text string) bool { return text == "" })
}

// Clusters names each way in which the rows are clustered.
func (z *Frozen) Clusters() []string { return z.plan.clusterLabels }

// Cluster names all the ways together. It is empty if there are none.
func (z *Frozen) Cluster() string { return strings.Join(z.Clusters(), " + ") }

func (p *plan) compileClusterOptions() (worst error) {
	for _, text := range p.clusterOptions() {
		if len(p.clusterTerms) > 0 {
			return p.clusterTerms[0].Errorf("the clusters are given twice\nKeep either this term or --cluster.")
		}
		at, err := p.option("cluster", text)
		if err != nil {
			return err
		}
		if at.Is(syntax.Unary, "~") {
			at, text = at.Args[0], at.Args[0].String()
		}
		ways := operands(at, "+")
		// Arithmetic, as in 10000 * firm + year, makes one key out of several.
		if slices.ContainsFunc(ways, func(way *syntax.Node) bool { return combined(way) == nil }) {
			worst = expr.Worst(worst, p.addWay(text, at))
			continue
		}
		for _, way := range ways {
			if len(ways) > 1 {
				text = way.String()
			}
			worst = expr.Worst(worst, p.addWay(text, combined(way)...))
		}
	}
	return worst
}

// combined returns the variables of a way such as a, a^b or a:b, or nil for arithmetic.
func combined(way *syntax.Node) []*syntax.Node {
	variables := operands(way, "^", ":")
	if slices.ContainsFunc(variables, func(n *syntax.Node) bool { return n.Kind != syntax.Name && n.Kind != syntax.Call }) {
		return nil
	}
	return variables
}

// operands returns, in order, what the operators join at the top of an expression.
func operands(at *syntax.Node, operators ...string) (all []*syntax.Node) {
	for waiting := []*syntax.Node{at}; len(waiting) > 0; {
		n := waiting[len(waiting)-1]
		if waiting = waiting[:len(waiting)-1]; n.Kind == syntax.Paren || n.Kind == syntax.Binary && slices.Contains(operators, n.Text) {
			waiting = append(waiting, n.Args...)
		} else {
			all = append(all, n)
		}
	}
	slices.Reverse(all)
	return all
}

// addWay adds the clusters that the variables make together, unless they are there.
func (p *plan) addWay(label string, variables ...*syntax.Node) (worst error) {
	if slices.Contains(p.clusterLabels, label) {
		return nil
	}
	var way []*expr.Node
	for _, at := range variables {
		n, err := p.key(at)
		way, worst = append(way, n), expr.Worst(worst, err)
	}
	p.clusters, p.clusterLabels = append(p.clusters, way), append(p.clusterLabels, label)
	return worst
}

// checkClusterTerms refuses a call of cluster() that gave no way of clustering.
func (p *plan) checkClusterTerms() error {
	for _, term := range p.clusterTerms {
		if len(term.Args) != 1 || !slices.Contains(p.clusterLabels, term.Args[0].String()) {
			return term.Errorf("cluster() is supported only as a term on the right side")
		}
	}
	return nil
}
