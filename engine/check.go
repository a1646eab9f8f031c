package engine

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"bigfit/internal/family"
	"bigfit/internal/text/usage"
)

// minMemory is the least budget that leaves room for a batch and a window.
const minMemory = 1 << 20

// Check returns the first mistake in the options, as a usage error.
func (o Options) Check() error {
	fam, err := family.New(o.Family)
	if err != nil {
		return err
	}
	return cmp.Or(
		oneOf("--ties", o.Ties, "efron", "breslow"),
		oneOf("--se", o.SE, "model", "robust", "sgd", "none"),
		oneOf("--finish", o.Finish, "auto", "newton", "lbfgs", "none"),
		forbid(o.Ties != "" && !fam.Cox(), "--ties applies to Cox models only\n  Leave it out, or add --family cox."),
		forbid(o.MaxPasses < 0, "--max-passes cannot be negative\n  Give the most passes that the finish may make."),
		forbid(o.Memory != 0 && o.Memory < minMemory, "--memory is too small to hold a batch of rows\n  Give at least 1MiB; the default is 256MiB."),
		forbid(o.Threads < 0, "--threads cannot be negative\n  Give 1 or more."),
		forbid(o.SkipDeviance && (o.Finish != "none" || o.SE != "" && o.SE != "none" || o.Clustered),
			"--no-deviance skips the pass that a finish and standard errors need\n  Use it with --finish none and no --se."),
		o.checkErrors(),
		o.Penalty.check(),
		forbid(o.Penalty.path() && o.Finish == "none", "a path of penalties needs a finish\n  Give one value of --lambda, or leave out --finish none."),
		o.Descent.check(),
		forbid(o.Finish == "none" && o.Descent.Passes != nil && *o.Descent.Passes == 0,
			"--passes 0 with --finish none leaves nothing to do\n  Give some passes, or a finish."),
	)
}

func (o Options) checkErrors() error {
	asked := o.SE != "" && o.SE != "none" || o.Clustered && o.SE != "none" || len(o.SEFor) > 0
	return cmp.Or(
		forbid(o.SE == "sgd" && o.Finish != "none", "--se sgd describes the stochastic estimate, which a finish replaces\n  Add --finish none, or use --se model."),
		forbid(o.Clustered && (o.SE == "model" || o.SE == "sgd"), "--cluster gives robust standard errors, not those of --se "+o.SE+"\n  Leave out one of the two."),
		forbid(len(o.SEFor) > 0 && o.SE == "none", "--se-for asks for standard errors, and --se none for none\n  Leave out one of the two."),
		forbid(asked && o.Penalty.active(), "a penalised fit has no standard errors: its estimates are biased on purpose\n  Leave out --se, --se-for and --cluster, or fit without --lambda."),
	)
}

func (p Penalty) active() bool { return p.Auto || len(p.Lambda) > 0 && slices.Max(p.Lambda) > 0 }
func (p Penalty) path() bool   { return p.active() && (p.Auto || len(p.Lambda) > 1) }

func (p Penalty) check() error {
	return cmp.Or(
		forbid(slices.ContainsFunc(p.Lambda, func(value float64) bool { return !finiteSize(value) }),
			"--lambda must be 0 or more, and finite\n  Give one value, several with commas, or auto."),
		forbid(p.path() && slices.Contains(p.Lambda, 0), "--lambda: a path cannot include 0\n  End it with a small penalty, such as 1e-8."),
		forbid(!(p.Alpha >= 0 && p.Alpha <= 1), "--alpha must be from 0 to 1\n  0 is ridge and 1 is the lasso."),
	)
}

func (d Descent) check() error {
	return cmp.Or(
		oneOf("--method", d.Method, "implicit", "explicit"),
		oneOf("--order", d.Order, "random", "sequential", "replace"),
		oneOf("--schedule", d.Schedule, "power", "xu"),
		oneOf("--condition", d.Condition, "scale", "none", "adagrad", "fisher"),
		forbid(d.Passes != nil && !(*d.Passes >= 0 && *d.Passes <= 1e9), "--passes must be from 0 to 1e9\n  A fraction, such as 0.1, is part of a pass."),
		forbid(!finiteSize(d.Rate), "--rate must be above 0, and finite\n  Give a number, auto or optimal."),
		forbid(d.Decay != nil && !(*d.Decay >= 0 && *d.Decay <= 1), "--decay must be from 0 to 1\n  0 is a constant rate, and 1 is the rate γ₁/n."),
	)
}

// finiteSize reports whether value is finite and not negative.
func finiteSize(value float64) bool { return value >= 0 && !math.IsInf(value, 0) }

func forbid(mistaken bool, message string) error {
	if mistaken {
		return usage.Errorf("%s", message)
	}
	return nil
}

func oneOf(flag, value string, allowed ...string) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return usage.Errorf("%s: %q is not a choice\n  Choose one of %s.", flag, value, strings.Join(allowed, ", "))
}

// Check reports whether a State read from a file suits p coefficients.
func (s *State) Check(p int) error {
	outside := func(j int) bool { return j < 0 || j >= p }
	sound := len(s.Theta) == p && !slices.ContainsFunc(s.Small.Aliased, outside) && s.Small.Nuisance >= 0
	if s.Information != nil {
		sound = sound && s.Information.N == p && len(s.Information.Data) == p*(p+1)/2 && len(s.Score) == p
	}
	for _, round := range s.Small.Bases {
		seen := map[int]bool{}
		for _, basis := range round {
			sound = sound && !outside(basis.Column) && !seen[basis.Column] && len(basis.Index) == len(basis.Weight) &&
				!slices.ContainsFunc(basis.Index, func(j int) bool { return j < 0 || j >= basis.Column })
			seen[basis.Column] = true
		}
	}
	if !sound {
		return errors.New("the state saved for refitting does not match the coefficients")
	}
	return nil
}
