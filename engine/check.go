package engine

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"bigfit/internal/text/option"
	"bigfit/sampler"
)

const (
	// minMemory is the least budget that leaves room for a batch and a window.
	minMemory = 1 << 20
	maxPasses = 1e9
)

var noFinish, dropSeparated = option.Finish.Is(NoFinish), option.Separated.Is(DropSeparated)

// Check returns the first mistake that shows without any rows, as an *OptionError.
func (o Options) Check() error {
	_, chosen, familyErr := o.chooseLikelihood()
	return public(cmp.Or(
		familyErr,
		oneOf(option.SE, o.SE, ModelErrors, RobustErrors, HC1Errors, HC2Errors, HC3Errors, NeweyWestErrors, UpdateErrors, NoErrors),
		oneOf(option.Finish, o.Finish, AutoFinish, Newton, LBFGS, NoFinish),
		forbidOwn(o.MaxPasses < 0, option.MaxPasses, " cannot be negative\n  Give the most passes that the finish may make."),
		forbidOwn(o.Memory != 0 && o.Memory < minMemory, option.Memory, " is too small to hold a batch of rows\n  Give at least 1MiB; the default is 256MiB."),
		forbidOwn(o.Threads < 0, option.Threads, " cannot be negative\n  Give 1 or more."),
		forbidOwn(o.SkipDeviance && (o.Finish != NoFinish || o.SE != "" && o.SE != NoErrors || o.Clustered), option.SkipDeviance,
			" skips the pass that a finish and standard errors need\n  Use it with %v and no %v.", noFinish, option.SE),
		oneOf(option.Separated, o.Separated, StopSeparated, DropSeparated),
		forbid(o.Separated == DropSeparated && o.Penalty.active(), option.Separated,
			"%v does not combine with %v, since a penalty keeps the estimates finite\n  Leave out one of the two.", dropSeparated, option.Lambda),
		forbid(o.Separated == DropSeparated && o.Finish == NoFinish, option.Separated,
			"%v does not combine with %v, since only a finish can find separated rows\n  Leave out one of the two.", dropSeparated, noFinish),
		o.checkErrors(),
		o.checkSerial(familyErr == nil && chosen.Traits().Dependence != ""),
		o.checkLeverage(familyErr == nil && (chosen.Traits().Dependence != "" || chosen.Traits().SandwichOnly)),
		o.Penalty.check(),
		forbid(o.Penalty.path() && o.Finish == NoFinish, option.Lambda,
			"a path of penalties needs a finish\n  Give one value of %v, or leave out %v.", option.Lambda, noFinish),
		o.Descent.check(),
		forbid(o.Finish == NoFinish && o.Descent.Passes != nil && *o.Descent.Passes == 0, option.Passes,
			"%v with %v leaves nothing to do\n  Give some passes, or a finish.", option.Passes.Is(0), noFinish),
	))
}

func (o Options) checkErrors() error {
	asked := o.SE != "" && o.SE != NoErrors || o.Clustered && o.SE != NoErrors || len(o.SEFor) > 0
	given := option.SE.Is(o.SE)
	return cmp.Or(
		forbid(o.SE == UpdateErrors && o.Finish != NoFinish, option.SE,
			"%v describes the stochastic estimate, which a finish replaces\n  Add %v, or use %v.", given, noFinish, option.SE.Is(ModelErrors)),
		forbidOwn(o.Clustered && (o.SE == ModelErrors || o.SE == UpdateErrors), option.Clustered,
			" gives robust standard errors, not those of %v\n  Leave out one of the two.", given),
		forbidOwn(len(o.SEFor) > 0 && o.SE == NoErrors, option.SEFor, " asks for standard errors, and %v for none\n  Leave out one of the two.", given),
		forbid(asked && o.Penalty.active(), option.SE,
			"a penalised fit has no standard errors: its estimates are biased on purpose\n  Leave out %v, %v and %v, or fit without %v.",
			option.SE, option.SEFor, option.Clustered, option.Lambda),
	)
}

func (o Options) checkSerial(dependent bool) error {
	given := option.SE.Is(NeweyWestErrors)
	if o.SE != NeweyWestErrors {
		return cmp.Or(
			forbidOwn(o.Bandwidth != nil, option.Bandwidth, " has no effect without %v\n  Add that, or leave it out.", given),
			forbidOwn(o.Timed, option.Timed, " has no effect without %v\n  Add that, or leave it out.", given),
		)
	}
	return cmp.Or(
		forbidOwn(o.Bandwidth != nil && (*o.Bandwidth < 0 || *o.Bandwidth > math.MaxInt32), option.Bandwidth, " must be from 0 to %d\n  Give the greatest lag at which rows are correlated.", math.MaxInt32),
		forbid(o.Clustered, option.SE, "%v does not combine with %v\n  Leave out one of the two.", given, option.Clustered),
		forbid(dependent, option.SE, "%v does not combine with %v\n  Use %v instead.", given, option.Family.Is(o.Family), option.Clustered),
	)
}

func (o Options) needsLeverage() bool { return o.SE == HC2Errors || o.SE == HC3Errors }

func (o Options) checkLeverage(notGLM bool) error {
	refuse := func(mistaken bool, other any) error {
		return forbid(mistaken && o.needsLeverage(), option.SE, "%v does not combine with %v\n  Use %v instead.", option.SE.Is(o.SE), other, option.SE.Is(RobustErrors))
	}
	return cmp.Or(
		refuse(notGLM, option.Family.Is(o.Family)),
		refuse(o.Clustered, option.Clustered),
		refuse(o.Finish == LBFGS || o.Finish == NoFinish, option.Finish.Is(o.Finish)),
	)
}

func (p Penalty) active() bool { return p.Auto || len(p.Lambda) > 0 && slices.Max(p.Lambda) > 0 }
func (p Penalty) lasso() bool  { return p.active() && p.Alpha > 0 }
func (p Penalty) path() bool   { return p.active() && (p.Auto || len(p.Lambda) > 1) }

func (p Penalty) check() error {
	return cmp.Or(
		forbidOwn(slices.ContainsFunc(p.Lambda, func(value float64) bool { return !finiteSize(value) }), option.Lambda,
			" must be 0 or more, and finite\n  Give one value, several with commas, or auto."),
		forbidOwn(p.path() && slices.Contains(p.Lambda, 0), option.Lambda, ": a path cannot include 0\n  End it with a small penalty, such as 1e-8."),
		forbidOwn(!(p.Alpha >= 0 && p.Alpha <= 1), option.Alpha, " must be from 0 to 1\n  0 is ridge and 1 is the lasso."),
	)
}

func (d Descent) check() error {
	return cmp.Or(
		oneOf(option.Method, d.Method, Implicit, Explicit),
		oneOf(option.Order, d.Order, sampler.Random, sampler.Sequential, sampler.Replace),
		oneOf(option.Schedule, d.Schedule, PowerSchedule, XuSchedule),
		oneOf(option.Condition, d.Condition, ScaleCondition, NoCondition, AdaGradCondition, FisherCondition),
		forbidOwn(d.Passes != nil && !(*d.Passes >= 0 && *d.Passes <= maxPasses), option.Passes, " must be from 0 to 1e9\n  A fraction, such as 0.1, is part of a pass."),
		forbidOwn(!finiteSize(d.Rate), option.Rate, " must be above 0, and finite\n  Give a number, auto or optimal."),
		forbidOwn(d.Decay != nil && !(*d.Decay >= 0 && *d.Decay <= 1), option.Decay, " must be from 0 to 1\n  0 is a constant rate, and 1 is the rate γ₁/n."),
	)
}

// finiteSize reports whether value is finite and not negative.
func finiteSize(value float64) bool { return value >= 0 && !math.IsInf(value, 0) }

func forbid(mistaken bool, name option.Name, format string, args ...any) error {
	if mistaken {
		return option.Mistake(name, format, args...)
	}
	return nil
}

// forbidOwn is forbid for a message that starts with the option's name.
func forbidOwn(mistaken bool, name option.Name, format string, args ...any) error {
	return forbid(mistaken, name, "%v%v", name, option.Sprintf(format, args...))
}

// refuser is forbid for an option that some kind of term does not combine with.
type refuser func(mistaken bool, name option.Name, what any) error

func refusal(terms, remedy string) refuser {
	return func(mistaken bool, name option.Name, what any) error {
		return forbid(mistaken, name, "%s do not combine with %v\n  Leave it out, or %s.", terms, what, remedy)
	}
}

// checkPlainGLM is Check, and refuses all but a generalised linear model with no elastic net, finished by Newton's method.
func (o Options) checkPlainGLM(refuse refuser) error {
	if err := o.Check(); err != nil {
		return errors.Unwrap(err)
	}
	_, chosen, _ := o.chooseLikelihood()
	return cmp.Or(
		refuse(chosen.Traits().Dependence != "" || chosen.Traits().SandwichOnly, option.Family, option.Family.Is(o.Family)),
		refuse(o.Penalty.active(), option.Lambda, option.Lambda),
		refuse(o.Finish == LBFGS || o.Finish == NoFinish, option.Finish, option.Finish.Is(o.Finish)),
	)
}

func oneOf[T ~string](name option.Name, value T, allowed ...T) error {
	words := make([]string, len(allowed))
	for k, word := range allowed {
		words[k] = string(word)
	}
	return forbidOwn(value != "" && !slices.Contains(allowed, value), name, ": %q is not a choice\n  Choose one of %s.", value, strings.Join(words, ", "))
}
