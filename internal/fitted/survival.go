package fitted

import (
	"bigfit/engine"
	"bigfit/internal/family"
	"bigfit/internal/text/usage"
)

// survivalFamily is the family of a Surv() outcome.
const survivalFamily = engine.Cox

// Survival reports whether the outcome is a survival time, so that the deviance is
// from a partial likelihood and predictions are relative risks.
func (m *Model) Survival() bool { return m.Family().Survival() }

// checkSurvival refuses a family and an outcome of which only one is for survival.
func checkSurvival(chosen *family.Family, survivalOutcome bool) error {
	switch name := chosen.Spec().Name; {
	case survivalOutcome && !chosen.Survival():
		return usage.Errorf("a Surv() outcome does not suit the %s family\n  Use --family %s, or leave --family out.", name, survivalFamily)
	case !survivalOutcome && chosen.Survival():
		return usage.Errorf("the %s family needs a Surv() outcome\n  Write the left side as Surv(time, event) or Surv(start, stop, event).", name)
	}
	return nil
}
