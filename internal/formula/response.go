package formula

import (
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
)

// ResponseKind is the form of an outcome.
type ResponseKind uint8

// The forms of outcome.
const (
	Numeric  ResponseKind = iota
	Binary                // text or a factor with two levels; the second is 1
	Logical               // TRUE is 1
	Trials                // cbind(successes, failures)
	Survival              // Surv(time, event) or Surv(start, stop, event)
)

// Response describes the left side of a formula.
type Response struct {
	Label  string
	Kind   ResponseKind
	Levels []string // of a Binary outcome
}

// response is the compiled left side.
type response struct {
	kind     ResponseKind
	y        *expr.Node // the outcome, the successes or the stop time
	classes  *variable  // of a Binary outcome
	failures *expr.Node
	entry    *expr.Node
	event    *expr.Node // nil if every row is an event
	censored float64    // the code of a censored row; an event's is one more
}

func (r *response) nodes() []*expr.Node {
	nodes := []*expr.Node{r.y}
	for _, n := range []*expr.Node{r.failures, r.entry, r.event} {
		if n != nil {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (p *plan) compileResponse() error {
	r, at := &p.response, p.outcome
	switch {
	case p.Survival():
		return p.compileSurvival()
	case expr.IsCall(at, "cbind") && p.spec.Matched:
		return at.Errorf("a conditional logit needs a row for each case and each control, not counts")
	case expr.IsCall(at, "cbind"):
		if len(at.Args) != 2 {
			return at.Errorf("cbind() needs two counts\nWrite cbind(successes, failures).")
		}
		r.kind = Trials
		return p.numbers(at.Args, &r.y, &r.failures)
	}
	y, err := p.compiler.Compile(at)
	if err != nil {
		return err
	}
	switch r.y = y; {
	case y.Type == expr.SparseRow:
		return at.Errorf("a column of sparse rows cannot be the outcome")
	case y.Type == expr.Logical:
		r.kind = Logical
	case y.Type.Categorical():
		r.kind, r.classes = Binary, &variable{label: at.String(), role: factorRole, node: y}
	}
	return p.compiler.CheckBare(y)
}

// numbers compiles each argument into its place. If any is pending, so is y.
func (p *plan) numbers(args []*syntax.Node, places ...**expr.Node) (worst error) {
	for k, arg := range args {
		n, err := p.compiler.Number(arg)
		*places[k], worst = n, expr.Worst(worst, err)
	}
	if worst != nil {
		p.response.y = nil
	}
	return worst
}

func (p *plan) compileSurvival() error {
	r := &p.response
	r.kind = Survival
	args, err := expr.Match(p.outcome, "time! time2 event type origin?")
	if err != nil {
		return err
	}
	if t := args.Named["type"]; t != nil && !t.Is(syntax.String, "right") && !t.Is(syntax.String, "counting") {
		return t.Errorf("only right censoring is supported\nWrite Surv(time, event) or Surv(start, stop, event).")
	}
	var given []*syntax.Node
	for _, name := range []string{"time", "time2", "event"} {
		if arg := args.Named[name]; arg != nil {
			given = append(given, arg)
		}
	}
	if len(given) == 1 {
		return p.numbers(given, &r.y)
	}
	event := given[len(given)-1]
	if n, err := p.compiler.Compile(event); err == nil && n.Type.Categorical() {
		return expr.Worst(p.compiler.CheckBare(n),
			event.Errorf("the event must be logical, 0/1 or 1/2, but %s is %s\nSay which value is the event, as in %[1]s == \"dead\".", event, n.Type))
	}
	if len(given) == 2 {
		err = p.numbers(given, &r.y, &r.event)
	} else {
		err = p.numbers(given, &r.entry, &r.y, &r.event)
	}
	if err != nil || r.event.Type == expr.Logical {
		return err
	}
	// A subset with no events looks like one of nothing else, so the whole column says
	// how it is coded. An earlier release's model keeps what it learned from the subset.
	codes, known := p.compiler.KnownSummary(r.event)
	p.compiler.BeforeSubset(func() {
		if _, whole := p.compiler.KnownSummary(r.event); whole || !known {
			codes, err = p.compiler.Summarise(r.event)
		}
	})
	if codes.Max == 2 {
		r.censored = 1
	}
	return err
}
