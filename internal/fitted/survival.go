package fitted

import (
	"bigfit/engine"
	"bigfit/internal/family"
	"bigfit/internal/formula"
	"bigfit/internal/text/usage"
)

// survivalFamily is the family of a Surv() outcome.
const survivalFamily = engine.Cox

// Matched reports whether this is a conditional logit.
func (m *Model) Matched() bool { return m.Options.Family == engine.ConditionalLogit }

// Survival reports whether the outcome is a survival time or a case in a matched set, so that the
// deviance is from a partial likelihood and predictions are relative risks or odds.
func (m *Model) Survival() bool { return m.Family().Survival() }

// checkSurvival refuses a family and an outcome of which only one is for survival.
func checkSurvival(chosen *family.Family, spec formula.Spec, survivalOutcome bool) error {
	switch name := chosen.Spec().Name; {
	case spec.Matched && survivalOutcome:
		return usage.Errorf("a Surv() outcome does not suit the %s family\n  Write the column of cases by itself, or leave --family out for a Cox model.", name)
	case spec.Matched && spec.Weights != "":
		return usage.Errorf("--weights does not combine with --family %s, since the exact likelihood has no place for them\n  Leave it out, or fit a Cox model with strata.", name)
	case spec.Matched:
	case survivalOutcome && !chosen.Survival():
		return usage.Errorf("a Surv() outcome does not suit the %s family\n  Use --family %s, or leave --family out.", name, survivalFamily)
	case !survivalOutcome && chosen.Survival():
		return usage.Errorf("the %s family needs a Surv() outcome\n  Write the left side as Surv(time, event) or Surv(start, stop, event).", name)
	}
	return nil
}
