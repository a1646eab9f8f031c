package formula

import (
	"fmt"
	"math"

	"bigfit/internal/numeric/kernel"
)

// weigh refuses negative weights and counts, and leaves out the rows that have
// no weight or no trials.
func (r *reader) weigh() error {
	p := r.source.plan
	if p.weight != nil {
		for i, w := range r.Eval(p.weight).Numbers {
			if w <= 0 && r.fates[i] == used {
				if w < 0 {
					return r.fault(p.weight, i, "A weight cannot be negative. Correct it, or leave such rows out with --subset.")
				}
				r.dropWeightless(i)
			}
		}
	}
	if p.response.kind != Trials {
		return nil
	}
	const advice = "cbind(successes, failures) needs counts of 0 or more. Correct the row, or leave it out with --subset."
	successes, failures := r.Eval(p.response.y).Numbers, r.Eval(p.response.failures).Numbers
	for i, fate := range r.fates {
		switch {
		case fate != used:
		case successes[i] < 0:
			return r.fault(p.response.y, i, advice)
		case failures[i] < 0:
			return r.fault(p.response.failures, i, advice)
		case successes[i]+failures[i] == 0:
			r.dropWeightless(i)
		}
	}
	return nil
}

func (r *reader) dropWeightless(i int) {
	if !r.source.weightless {
		r.fates[i] = weightless
		r.leftOut.ZeroWeight++
	}
}

// fillOutcome fills all of the batch but X.
func (r *reader) fillOutcome() error {
	p, b := r.source.plan, &r.batch
	if err := r.fillOffset(); err != nil || !r.source.fitting {
		return err
	}
	if b.Weight = nil; p.weight != nil {
		b.Weight = r.numbers(p.weight)
	}
	if r.fillClusters(); p.spec.Serial && p.clusters != nil && !r.source.unfilled[0] {
		if err := r.checkTimes(); err != nil {
			return err
		}
	}
	if err := r.fillResponse(); err != nil || !p.spec.Matched {
		return err
	}
	return r.fillCases()
}

// fillCases makes each matched set a risk set, at one time.
func (r *reader) fillCases() error {
	p, b := r.source.plan, &r.batch
	b.Y, b.Event, b.Strata = r.allOnes(), b.Y, r.jointKeys(p.strata, r.keys)
	for i, event := range b.Event {
		if event*(event-1) != 0 {
			return r.fault(p.response.y, r.place(i), fmt.Sprintf(
				"A case must be 1 or TRUE, and a control 0 or FALSE. Say which value is a case, as in %s == 2.", p.response.y.Syntax))
		}
	}
	return nil
}

func (r *reader) fillResponse() error {
	p, b := r.source.plan, &r.batch
	switch p.response.kind {
	case Binary:
		levels, err := r.levelsOf(p.response.classes, &r.memos[len(p.variables)])
		b.Y = r.floats.next(r.n)
		for i, level := range levels {
			b.Y[i] = float64(level)
		}
		return err
	case Trials:
		return r.fillTrials()
	case Survival:
		r.batch.Strata = r.jointKeys(p.strata, r.keys)
		return r.fillSurvival()
	}
	b.Y = r.numbers(p.response.y)
	return nil
}

func (r *reader) fillOffset() error {
	b, offsets := &r.batch, r.source.plan.offsets
	if len(offsets) == 1 {
		b.Offset = r.numbers(offsets[0])
	}
	if len(offsets) < 2 {
		return nil
	}
	b.Offset = r.floats.next(r.n)
	clear(b.Offset)
	for _, n := range offsets {
		kernel.Axpy(1, r.numbers(n), b.Offset)
	}
	if i := firstNotFinite(b.Offset); i >= 0 {
		return r.fault(offsets[0], r.place(i), "The offsets add up to more than a number can hold. Correct the row.")
	}
	return nil
}

func (r *reader) fillTrials() error {
	b, response := &r.batch, &r.source.plan.response
	successes, failures := r.numbers(response.y), r.numbers(response.failures)
	b.Y, b.Trials = r.floats.next(r.n), r.floats.next(r.n)
	for i := range b.Y {
		b.Trials[i] = successes[i] + failures[i]
		b.Y[i] = successes[i] / max(b.Trials[i], math.SmallestNonzeroFloat64)
	}
	if prior := b.Weight; prior != nil {
		b.Weight = r.floats.next(r.n)
		kernel.Mul(b.Weight, prior, b.Trials)
	} else {
		b.Weight = b.Trials
	}
	if i := firstNotFinite(b.Weight); i >= 0 {
		return r.fault(response.y, r.place(i), "The weighted number of trials is more than a number can hold. Correct the row.")
	}
	return nil
}

func (r *reader) fillSurvival() error {
	b, response := &r.batch, &r.source.plan.response
	b.Y, b.Event = r.numbers(response.y), r.allOnes()
	if response.event != nil {
		b.Event = r.floats.next(r.n)
		for i, code := range r.numbers(response.event) {
			event := code - response.censored
			if b.Event[i] = event; event*(event-1) != 0 {
				return r.fault(response.event, r.place(i), fmt.Sprintf(
					"The event must be coded 0/1, 1/2 or FALSE/TRUE throughout. Say which value is the event, as in %s == 2.", response.event.Syntax))
			}
		}
	}
	if response.entry == nil {
		return nil
	}
	b.Entry = r.numbers(response.entry)
	for i, start := range b.Entry {
		if b.Y[i] <= start {
			return r.fault(response.y, r.place(i), fmt.Sprintf(
				"The stop time must be after the start time, but %s.\n  Correct the row, or leave it out with --subset '%s > %s'.",
				r.Describe(response.entry, r.place(i)), response.y.Syntax, response.entry.Syntax))
		}
	}
	return nil
}
