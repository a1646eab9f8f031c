package engine

import (
	"fmt"
	"math"

	"bigfit/engine/internal/covariance"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/opaque"
	"bigfit/internal/pass"
	"bigfit/internal/text/option"
)

const (
	maxTracePoints = 300
	passesDigits   = 1e6 // a stage's passes keep six decimals
)

// journal writes what a fit does into its Result.
type journal struct {
	env       *pass.Env
	result    *Result
	stageName string
}

func newJournal(env *pass.Env, p int) journal {
	nan := math.NaN()
	return journal{env: env, result: &Result{
		Aliased: make([]bool, p), SE: string(NoErrors), TestDF: math.Inf(1), Rank: p, Decrement: nan,
		Deviance: nan, NullDeviance: nan, Dispersion: nan, AIC: nan, Shape: nan, Scale: nan, Rate: nan, Decay: nan,
		Distance: Distance{nan, nan},
	}}
}

func (j *journal) note(format string, args ...any) {
	j.result.Notes = append(j.result.Notes, Note{option.Sprintf(format, args...)})
}

// stage starts a stage, and returns the function that ends it.
func (j *journal) stage(name string) (end func(stop string)) {
	j.env.Step, j.stageName = name, name
	before := j.env.Passes()
	return func(stop string) {
		if passes := j.env.Passes() - before; passes > 0 {
			j.result.Stages = append(j.result.Stages, Stage{Name: name, Passes: math.Round(passes*passesDigits) / passesDigits, Stop: stop})
		}
	}
}

var stops = map[solve.Stop]Stop{solve.Converged: Converged, solve.PassLimit: PassLimit, solve.Separated: Separated, solve.Stalled: Stalled}

// ending is how the stage of a finish ends.
func ending(stop Stop, decrement float64) string {
	if stop == Converged {
		return fmt.Sprintf("converged: Newton decrement %.1g", decrement)
	}
	return string(stop)
}

func (j *journal) trace(stage string, passes, deviance, decrement float64) {
	inside := opaque.Inside(j.result)
	inside.Trace = append(inside.Trace, opaque.TracePoint{Stage: stage, Passes: passes, Deviance: deviance, Decrement: decrement})
}

func (j *journal) recordSummary(s likelihood.Summary, rank int) {
	r := j.result
	r.N, r.Rank, r.LeftOut, r.Events = s.Rows, rank, s.LeftOut, s.Events
	r.Deviance, r.NullDeviance, r.Dispersion, r.AIC = s.Deviance, s.NullDeviance, s.Dispersion, s.AIC
	r.Shape, r.Scale, r.Centre, r.Means = s.Shape, s.Scale, s.Centre, s.Means
	if s.EstimatesDispersion {
		r.TestDF = float64(s.Rows - int64(rank))
	}
	opaque.Inside(r).Bins = s.Bins
}

func (j *journal) recordErrors(found covariance.Errors) {
	r := j.result
	r.StdErrors, r.TestDF, r.OwnDF, r.Clusters = found.StdErrors, found.DF, found.OwnDF, found.Clusters
	if found.Label != "" {
		r.SE = found.Label
	}
	if found.Bandwidth != nil {
		r.Bandwidth = *found.Bandwidth
	}
	if found.Matrix != nil {
		r.Covariance = new(Covariance)
		*opaque.Inside(r.Covariance) = found.Matrix
	}
}

// recordDistance compares the updates' estimate, which it spends, with the optimum.
func (j *journal) recordDistance(updated []float64) {
	r := j.result
	if updated == nil || r.StdErrors == nil {
		return
	}
	for k, value := range r.Coefficients {
		if updated[k] -= value; r.Aliased[k] && updated[k] != 0 {
			return // the two share out a collinear effect differently
		}
	}
	found := solve.Spread(updated, func(k int) float64 { return r.StdErrors[k] })
	r.Distance = Distance{found.Largest, found.RMS}
}

// restartResult forgets a fit, but for its course and its escapes.
func (j *journal) restartResult() {
	old := *j.result
	*j.result = *newJournal(j.env, len(old.Aliased)).result
	j.result.Stages, j.result.Escapes = old.Stages, old.Escapes
}

// close thins the trace, and returns the result.
func (j *journal) close() *Result {
	r := opaque.Inside(j.result)
	if step := (len(r.Trace) + maxTracePoints - 1) / maxTracePoints; step > 1 {
		var kept []opaque.TracePoint
		for i, point := range r.Trace {
			if i%step == 0 || i == len(r.Trace)-1 {
				kept = append(kept, point)
			}
		}
		r.Trace = kept
	}
	return j.result
}
