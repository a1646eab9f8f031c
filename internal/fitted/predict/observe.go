package predict

import (
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/rows"
)

// Residual is a kind of residual, as R's glm defines it.
type Residual string

// The kinds of residual.
const (
	NoResidual       Residual = ""
	DevianceResidual Residual = "deviance"
	PearsonResidual  Residual = "pearson"
	ResponseResidual Residual = "response"
	WorkingResidual  Residual = "working"
)

// Residuals lists the kinds.
var Residuals = []string{string(DevianceResidual), string(PearsonResidual), string(ResponseResidual), string(WorkingResidual)}

// Observation sets a row's outcome beside its prediction. Its Eta is NaN if it lacks either.
type Observation struct {
	Eta, Offset float64
	Y, Weight   float64 // a survival row's Y is its stop time

	Mean, Deviance float64

	Entry, Event float64
	Stratum      design.Key
}

// observer reads the outcomes of the rows that are predicted.
type observer struct {
	family *family.Family // with its shape or scale
	reader design.Reader

	work           family.Work
	eta, deviances []float64
}

// observe completes the rows of a run, which come with their Eta and Offset.
func (o *observer) observe(block, lo int, run []Row) error {
	b, err := o.reader.Read(block, lo, lo+len(run))
	if err == nil && !o.family.Survival() {
		err = o.family.CheckOutcomes(b, b.Y)
	}
	if err != nil {
		return err
	}
	o.eta, o.deviances = o.eta[:0], append(o.deviances[:0], b.Y...)
	for i := range b.X.N {
		o.eta = append(o.eta, run[b.Row(i)-b.First].Eta)
	}
	for i := range run {
		run[i].Eta = math.NaN()
	}
	if !o.family.Survival() {
		o.family.Deviances(o.deviances, b.Y, b.Weight, o.eta, &o.work)
	}
	for i, eta := range o.eta {
		seen := &run[b.Row(i)-b.First].Observation
		seen.Eta, seen.Y, seen.Weight, seen.Deviance = eta, b.Y[i], rows.WeightOf(b, i), o.deviances[i]
		switch {
		case o.family.Survival():
			seen.survive(b, i)
		case math.IsInf(eta, 0):
			seen.separate(o.family)
		default:
			seen.Mean = o.work.Mean[i]
		}
	}
	return nil
}

func (o *Observation) survive(b *design.Batch, i int) {
	if o.Event, o.Entry = b.Event[i], math.Inf(-1); b.Entry != nil {
		o.Entry = b.Entry[i]
	}
	if b.Strata != nil {
		o.Stratum = b.Strata[i]
	}
}

// separate gives a row that is like the separated ones its limits.
func (o *Observation) separate(fam *family.Family) {
	if o.Mean, o.Deviance = limitOfMean(fam, o.Eta), 0; o.Y != o.Mean {
		o.Deviance = math.Inf(1)
	}
}

func (o *Observation) residual(kind Residual, fam *family.Family) float64 {
	switch raw := o.Y - o.Mean; {
	case math.IsNaN(o.Eta):
		return math.NaN()
	case kind == DevianceResidual:
		return math.Copysign(math.Sqrt(o.Deviance), raw) + 0
	case kind == PearsonResidual && math.IsNaN(o.Deviance): // the mean has no variance
		return math.NaN()
	case kind == PearsonResidual:
		return fam.PearsonResidual(o.Y, o.Mean, o.Weight) + 0
	case kind == WorkingResidual:
		_, slope := fam.Mean(o.Eta)
		return raw / slope
	default:
		return raw
	}
}
