package engine

import (
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/family"
	"bigfit/internal/text/option"
	"cmp"
)

// Family is the kind of outcome. The default is Gaussian.
type Family string

// The families.
const (
	Gaussian         Family = "gaussian"
	Binomial         Family = "binomial"
	QuasiBinomial    Family = "quasibinomial"
	Poisson          Family = "poisson"
	QuasiPoisson     Family = "quasipoisson"
	Gamma            Family = "gamma"
	InverseGaussian  Family = "inverse-gaussian"
	Tweedie          Family = "tweedie" // needs Options.Power
	NegativeBinomial Family = "negbin"
	Huber            Family = "huber"
	Cox              Family = "cox" // needs rows with an Event and no intercept
	// ConditionalLogit needs rows with an Event for a case, Strata for their matched sets, a constant Y and no intercept.
	ConditionalLogit Family = "clogit"
)

// Link maps the mean to the linear predictor. The default is the family's own, as in R.
type Link string

// The links.
const (
	IdentityLink      Link = "identity"
	LogLink           Link = "log"
	LogitLink         Link = "logit"
	ProbitLink        Link = "probit"
	CloglogLink       Link = "cloglog"
	InverseLink       Link = "inverse"
	SqrtLink          Link = "sqrt"
	InverseSquareLink Link = "1/mu^2"
)

// Ties is the treatment of tied survival times. The default is Efron.
type Ties string

// The treatments of ties.
const (
	Efron   Ties = "efron"
	Breslow Ties = "breslow"
)

// chooseLikelihood is the one place that tells the kinds of model apart.
func (o Options) chooseLikelihood() (*family.Family, likelihood.Likelihood, error) {
	fam, err := family.New(family.Spec{Name: string(o.Family), Link: string(o.Link), Power: o.Power})
	if err != nil {
		return nil, nil, err
	}
	if err := oneOf(option.Ties, o.Ties, Efron, Breslow); err != nil {
		return nil, nil, err
	}
	var chosen likelihood.Likelihood = likelihood.GLM{}
	switch Family(fam.Spec().Name) {
	case Cox:
		return fam, likelihood.Cox{Breslow: o.Ties == Breslow}, nil
	case ConditionalLogit:
		chosen = likelihood.ConditionalLogit{}
		refuse := refusal("matched sets", "fit a Cox model with strata, whose ties are approximate")
		err = cmp.Or(refuse(o.Ties != "", option.Ties, option.Ties), refuse(o.Penalty.active(), option.Lambda, option.Lambda), refuse(o.Finish == NoFinish, option.Finish, noFinish))
	case Huber:
		chosen = likelihood.Huber{}
	case NegativeBinomial:
		chosen = likelihood.NegativeBinomial{}
	}
	return fam, chosen, cmp.Or(err, forbid(o.Ties != "", option.Ties,
		"%v applies to Cox models only\n  Leave it out, or add %v.", option.Ties, option.Family.Is(Cox)))
}
