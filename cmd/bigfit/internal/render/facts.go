package render

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/tail"
	"bigfit/internal/text/number"
)

const devianceDigits = 7

// Setting says what was fitted, and to which rows.
func Setting(m *fitted.Model) []Fact {
	var f facts
	f.model(m.Formula.Spec(), m.Options)
	if levels := m.Formula.Response().Levels; len(levels) == 2 {
		f = slices.Insert(f, 2, Fact{"Outcome", fmt.Sprintf("%q is a success, %q a failure", levels[1], levels[0])})
	}
	if m.Result.N > 0 {
		f.addf("Data", "%s, %s used", m.Data.Name, number.Of(m.Result.N, "row"))
	}
	f.addIf("Left out", strings.Join(fitted.LeftOutReasons(m.Result.LeftOut), ", "))
	if m.Effects() != nil {
		f.absorbedFactors(m.Effects())
	}
	if m.Matched() {
		f.addIf("Cases", number.Count(m.Result.Events))
	} else if m.Survival() {
		f.addIf("Events", number.Count(m.Result.Events))
	}
	return f
}

func (f *facts) model(spec formula.Spec, options engine.Options) {
	f.addIf("Formula", oneLine(spec.Formula))
	f.addIf("Family", familyText(options))
	f.addIf("Weights", spec.Weights)
	f.addIf("Offset", oneLine(spec.Offset))
	f.addIf("Subset", oneLine(spec.Subset))
	f.addIf("Time", spec.Time)
}

func oneLine(formula string) string {
	lines := strings.FieldsFunc(formula, func(r rune) bool { return r == '\n' || r == '\r' })
	for i, line := range lines {
		lines[i] = strings.TrimSpace(line)
	}
	return strings.Join(lines, " ")
}

func familyText(options engine.Options) string {
	switch spec := fitted.SpecOf(options); {
	case options.Family == engine.ConditionalLogit:
		return spec.Name + ", exact conditional likelihood"
	case options.Ties == engine.Breslow:
		return spec.Name + ", Breslow ties"
	case options.Family == engine.Cox:
		return spec.Name + ", Efron ties"
	case spec.Power != 0:
		return fmt.Sprintf("%s with power %v, %s link", spec.Name, spec.Power, spec.Link)
	default:
		return fmt.Sprintf("%s, %s link", spec.Name, spec.Link)
	}
}

// Statistics says how well the model fits, and how the fit ended.
func Statistics(m *fitted.Model) []Fact {
	var f facts
	effects := m.Effects()
	if list := m.AliasedList(); list != "" && effects == nil { // with effects, a note names them
		f.addf("Aliased", "%s (collinear with earlier columns, so not estimated)", list)
	}
	if m.Survival() {
		f.partialLikelihood(m)
	} else {
		f.deviances(m)
	}
	if effects != nil {
		f.addFigure("Within R-squared", effects.WithinRSquared, 4, "")
		f.normalisation(effects)
	}
	r := m.Result
	if m.Smoothing() != nil {
		f.addFigure("REML criterion", m.Smoothing().REML, devianceDigits, "")
	}
	f.addFigure("AIC", r.AIC, devianceDigits, "")
	if effects != nil {
		f.addFigure("Shape", r.Shape, digits, " (theta)")
	} else {
		f.addFigure("Shape", r.Shape, digits, " (theta; the standard errors take it as known)")
	}
	f.addFigure("Scale", r.Scale, digits, "")
	if m.Penalised() {
		f.addIf("Penalty", penaltyText(m))
	}
	f.addIf("Std. errors", errorsText(m))
	f.addIf("Fit", endingText(m))
	for _, stage := range r.Stages {
		f.addf("", "%s: %s; %s", stage.Name, passesText(stage.Passes), stage.Stop)
	}
	if d := m.Result.Distance; m.Options.Finish == engine.NoFinish && !math.IsNaN(d.RMS) {
		f.addf("From the optimum", "an estimated %s", distanceText(d))
	}
	return f
}

func (f *facts) addFigure(label string, figure float64, digits int, suffix string) {
	if number.Finite(figure) {
		f.addIf(label, number.Round(figure, digits)+suffix)
	}
}

func onDF(df int64) string {
	return " on " + number.Of(df, "degree") + " of freedom"
}

func (f *facts) deviances(m *fitted.Model) {
	r := m.Result
	nullDF, residualDF := onDF(m.NullDF()), onDF(m.ResidualDF())
	if m.Penalised() { // a shrunken coefficient does not use up a whole degree
		nullDF, residualDF = "", ""
	} else if m.Formula.Penalised() {
		if residualDF = ""; m.Converged() {
			residualDF = fmt.Sprintf(" on %.2f degrees of freedom (the model's edf is %.2f)", float64(r.N)-m.EDF(), m.EDF())
		}
	}
	f.addFigure("Null deviance", r.NullDeviance, devianceDigits, nullDF)
	f.addFigure("Residual deviance", r.Deviance, devianceDigits, residualDF)
	switch {
	case number.Finite(r.Scale): // the dispersion is its square
	case r.Dispersion == 1 && !m.StudentT():
		f.addIf("Dispersion", "taken to be 1")
	case m.Linear():
		f.addFigure("Dispersion", r.Dispersion, devianceDigits, " (residual standard error "+number.Round(m.Sigma(), digits)+")")
	default:
		f.addFigure("Dispersion", r.Dispersion, devianceDigits, "")
	}
	plain, adjusted := m.RSquared()
	if number.Finite(adjusted) {
		f.addFigure("R-squared", plain, 4, ", adjusted "+number.Round(adjusted, 4))
	} else {
		f.addFigure("R-squared", plain, 4, "")
	}
}

func (f *facts) partialLikelihood(m *fitted.Model) {
	r, label := m.Result, "Log partial likelihood"
	if m.Matched() {
		label = "Log likelihood"
	}
	f.addFigure(label, -r.Deviance/2, devianceDigits, ", null "+number.Round(-r.NullDeviance/2, devianceDigits))
	if ratio := r.NullDeviance - r.Deviance; m.Converged() && !m.Penalised() {
		f.addFigure("Likelihood ratio test", ratio, digits, onDF(int64(r.Rank))+", p "+number.PValue(tail.ChiSquared(ratio, float64(r.Rank))))
	}
}

func penaltyText(m *fitted.Model) string {
	penalty := m.Options.Penalty
	kind := fmt.Sprintf("elastic net with alpha %v", penalty.Alpha)
	switch penalty.Alpha {
	case 0:
		kind = "ridge"
	case 1:
		kind = "lasso"
	}
	columns := "standardised"
	if penalty.Raw {
		columns = "raw"
	}
	return fmt.Sprintf("%s on %s columns, lambda %.5g; %s of %s are not zero",
		kind, columns, m.Result.Lambda, number.Count(m.NonZero()), number.Of(m.Formula.P(), "coefficient"))
}

func errorsText(m *fitted.Model) string {
	r := m.Result
	var text string
	switch {
	case m.Penalised():
		return "none, and no p-values: the penalty shrinks the estimates, so the usual tests do not hold"
	case r.StdErrors == nil:
		return "not computed"
	case r.SE == "cluster":
		text = clustersText(m)
	case r.SE == "newey-west":
		if text = fmt.Sprintf("Newey-West, bandwidth %d", r.Bandwidth); m.Options.Bandwidth == nil {
			text += " (chosen from the data)"
		}
	case strings.HasPrefix(r.SE, "hc"):
		text = "robust (sandwich, " + strings.ToUpper(r.SE) + ")"
	case r.SE == "robust":
		text = "robust (sandwich)"
	case r.SE == "sgd":
		text = "from the variance of the stochastic updates"
	case m.Smoothing() != nil:
		text = "model-based (Bayesian), given the smoothness and variances"
	case m.Effects() != nil && !m.Linear():
		text = "model-based, with fixest's factor (n - 1)/(n - K)"
	default:
		text = "model-based"
	}
	if len(m.SEFor) > 0 && r.Covariance == nil {
		text += ", only for " + strings.Join(m.SEFor, ",")
	}
	return text
}

func clustersText(m *fitted.Model) string {
	labels := m.Formula.Clusters()
	if len(labels) != len(m.Result.Clusters) { // an earlier release clustered by a sum
		labels = []string{m.Formula.Cluster()}
	}
	var ways []string
	for way, clusters := range m.Result.Clusters {
		ways = append(ways, fmt.Sprintf("%s (%s)", labels[way], number.Of(clusters, "cluster")))
	}
	text := "clustered by " + strings.Join(ways, " and ")
	if m.StudentT() {
		text += "; t tests" + onDF(int64(m.Result.TestDF))
	}
	return text
}

func endingText(m *fitted.Model) string {
	passes := number.Of(m.Passes(), "pass")
	switch m.Result.Stop {
	case engine.Converged:
		if m.Result.Boundary {
			return fmt.Sprintf("converged in %s over the data, to an optimum on the boundary of the link's range", passes)
		}
		return fmt.Sprintf("converged in %s over the data, within %s standard errors of the optimum", passes, boundText(m.Result.Decrement))
	case engine.PassesDone:
		return fmt.Sprintf("a stochastic estimate after %s, not the optimum: no finish was run", passes)
	}
	return fmt.Sprintf("NOT CONVERGED (%s) after %s: do not use these estimates", m.Result.Stop, passes)
}

func distanceText(d engine.Distance) string {
	return fmt.Sprintf("%s standard errors in root mean square, and %s at most", number.Round(d.RMS, 2), number.Round(d.Largest, 2))
}

// printedBound is the least distance from the optimum that the printed digits can show.
const printedBound = 0.001

// boundText does not claim more than the figures printed beside it can show.
func boundText(decrement float64) string {
	if decrement < printedBound {
		return "0.001"
	}
	return "0.01"
}

func passesText(passes float64) string {
	switch text := fmt.Sprintf("%.3g", passes); {
	case passes >= 100:
		return fmt.Sprintf("%.0f passes", passes)
	case text == "1":
		return "1 pass"
	default:
		return text + " passes"
	}
}
