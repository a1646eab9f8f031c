package lab

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const exitNotConverged = 3

// Coefficient is one estimate. Its figures are nil where there are none.
type Coefficient struct {
	Name     string   `json:"name"`
	Estimate *float64 `json:"estimate"`
	StdError *float64 `json:"std_error"`
}

// Stage is one part of a Fit.
type Stage struct {
	Name   string  `json:"name"`
	Passes float64 `json:"passes"`
}

// Fit is a measured fit or refit.
type Fit struct {
	Usage        `json:"-"`
	N            int64         `json:"n"`
	Deviance     float64       `json:"deviance"`
	Converged    bool          `json:"converged"`
	Stages       []Stage       `json:"stages"`
	Coefficients []Coefficient `json:"coefficients"`
	Variances    []struct {
		StdDev float64 `json:"std_dev"`
	} `json:"variance_components"`
	Pooled Pooled `json:"pooled"`
}

// Pooled is the second stage of a fit by level.
type Pooled struct {
	Between []float64 `json:"between_variance"`
}

// Passes returns how many times the fit read the data, fractions included.
func (f Fit) Passes() (passes float64) {
	for _, stage := range f.Stages {
		passes += stage.Passes
	}
	return passes
}

// Bigfit returns a bigfit command line, building the binary on first use.
func (l *Lab) Bigfit(args ...string) []string {
	if l.Binary == "" && !l.Failed() {
		path := l.Path("bigfit.exe") // Windows needs the suffix, and nothing else minds it
		if out, err := exec.CommandContext(l.Context, "go", "build", "-o", path, "bigfit/cmd/bigfit").CombinedOutput(); err != nil {
			l.Check(fmt.Errorf("building bigfit: %w\n%s", err, out))
		} else {
			l.Binary = path
		}
	}
	return append([]string{l.Binary}, args...)
}

// FitArgs returns the arguments that fit the shape's model to a store.
func (s Shape) FitArgs(store string, flags ...string) []string {
	args := []string{"fit", store, s.Formula, "--family", s.Family}
	if s.Cluster != "" {
		args = append(args, "--cluster", s.Cluster)
	}
	return slices.Concat(args, s.Flags, flags)
}

// Fit measures a fit from the shape's store, with further flags. The fit with
// none is measured once and shared by the sections.
func (l *Lab) Fit(s Shape, flags ...string) Fit {
	key := fmt.Sprint(s, s.Formula, s.Family, s.Flags, flags)
	if fit, done := l.fits[key]; done {
		return fit
	}
	store, _ := l.Store(s)
	fit := l.TimeJSON(s.FitArgs(store, flags...)...)
	if len(flags) == 0 && !l.Failed() {
		l.fits[key] = fit
	}
	return fit
}

// FitsInTurns measures a fit of the shape for each set of flags, as InTurns does.
func (l *Lab) FitsInTurns(s Shape, flagSets ...[]string) []Fit {
	store, _ := l.Store(s)
	var runs [][]string
	for _, flags := range flagSets {
		runs = append(runs, s.FitArgs(store, flags...))
	}
	return l.JSONInTurns(runs...)
}

// JSONInTurns is TimeJSON for several lists of arguments, as InTurns does it.
func (l *Lab) JSONInTurns(runs ...[]string) []Fit {
	var outputs []string
	var measures []func() Usage
	for k, args := range runs {
		outputs = append(outputs, l.Path(fmt.Sprintf("fit%d.json", k)))
		measures = append(measures, l.jsonTimer(outputs[k], args))
	}
	var fits []Fit
	for k, usage := range l.InTurns(measures...) {
		fits = append(fits, l.takeFit(outputs[k], usage))
	}
	return fits
}

// TimeJSON measures a bigfit fit or refit that prints JSON. One that does not
// converge is a result, not a failure.
func (l *Lab) TimeJSON(args ...string) Fit {
	output := l.Path("fit.json")
	return l.takeFit(output, l.Median(l.jsonTimer(output, args)))
}

// jsonTimer writes to a file: through a pipe, a million coefficients would wait on this
// process to take them.
func (l *Lab) jsonTimer(output string, args []string) func() Usage {
	command := append(l.Bigfit(args...), "--json")
	return func() Usage {
		out, err := os.Create(output)
		if l.Check(err); err != nil {
			return Usage{}
		}
		defer func() { l.Check(out.Close()) }()
		return l.Measure(Process{Args: command, Stdout: out, Allow: exitNotConverged})
	}
}

func (l *Lab) takeFit(output string, usage Usage) (fit Fit) {
	defer l.Remove(output)
	l.readJSON(output, &fit)
	fit.Usage = usage
	return fit
}

// Time measures a command that can be repeated, and discards its output.
func (l *Lab) Time(command []string) Usage { return l.Median(l.Timer(command)) }

// Timer returns one measurement of a command, for Median or Alternate to repeat.
func (l *Lab) Timer(command []string) func() Usage {
	return func() Usage { return l.Measure(Process{Args: command}) }
}

// Gap is how far one answer is from a reference, over the coefficients they share.
type Gap struct {
	Shared    int
	Estimates float64 // the largest difference, in the reference's standard errors
	RMS       float64 // of those differences
	StdErrors float64 // the largest relative difference
}

// Compare matches coefficients by name. A figure with nothing to compare is NaN.
func Compare(got, reference []Coefficient) Gap {
	byName := make(map[string]Coefficient, len(got))
	for _, c := range got {
		byName[c.Name] = c
	}
	var estimates, stdErrors []float64
	for _, want := range reference {
		c := byName[want.Name]
		if c.Estimate == nil || want.Estimate == nil || want.StdError == nil {
			continue
		}
		estimates = append(estimates, math.Abs(*c.Estimate-*want.Estimate) / *want.StdError)
		if c.StdError != nil {
			stdErrors = append(stdErrors, math.Abs(*c.StdError / *want.StdError - 1))
		}
	}
	rms := floats.Norm(estimates, 2) / math.Sqrt(float64(len(estimates)))
	return Gap{Shared: len(estimates), RMS: rms, Estimates: largest(estimates), StdErrors: largest(stdErrors)}
}

func largest(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Max(values)
}

// Estimates returns the estimates in order, with NaN for those that are missing.
func Estimates(coefficients []Coefficient) []float64 {
	values := make([]float64, len(coefficients))
	for j, c := range coefficients {
		values[j] = math.NaN()
		if c.Estimate != nil {
			values[j] = *c.Estimate
		}
	}
	return values
}

// Distance returns ‖estimate − truth‖, or NaN if there is no estimate.
func Distance(estimate, truth []float64) float64 {
	if len(estimate) != len(truth) {
		return math.NaN()
	}
	return floats.Distance(estimate, truth, 2)
}
