package family

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func everyFamily(t *testing.T) (families []*Family) {
	t.Helper()
	for _, name := range Names() {
		for _, link := range distributions[name].links {
			spec := Spec{Name: name, Link: link}
			if name == "tweedie" {
				spec.Power = 1.3
			}
			f, err := New(spec)
			if err != nil {
				t.Fatal(err)
			}
			families = append(families, f.WithNuisance(0.7))
		}
	}
	return families
}

// drawRow draws an outcome, and an η inside the link's range.
func drawRow(t *rapid.T, f *Family) (y, eta float64) {
	if f.highestMean == 1 {
		return rapid.SampledFrom([]float64{0, 0.25, 1}).Draw(t, "y"), f.Link(rapid.Float64Range(0.01, 0.99).Draw(t, "mean"))
	}
	y = float64(rapid.IntRange(0, 40).Draw(t, "y"))
	if !f.Admits(y) {
		y = 0.5
	}
	return y, f.Link(rapid.Float64Range(0.1, 30).Draw(t, "mean"))
}

func TestScoreIsTheSlopeOfTheDeviance(t *testing.T) {
	for _, f := range everyFamily(t) {
		rapid.Check(t, func(t *rapid.T) {
			y, eta := drawRow(t, f)
			var work Work
			at := func(eta float64) float64 {
				deviance, _ := f.Evaluate([]float64{y}, []float64{2.5}, []float64{eta}, &work)
				return -deviance / 2
			}
			h := 1e-6 * max(math.Abs(eta), 1e-3)
			want := (at(eta+h) - at(eta-h)) / (2 * h)
			at(eta)
			single, _ := f.RowScore(y, 2.5, eta)
			for _, got := range []float64{work.Score[0], single} {
				if !(math.Abs(got-want) <= 1e-4*(1+math.Abs(want))) {
					t.Fatalf("%v: the score is %g, and the slope %g", f.spec, got, want)
				}
			}
		})
	}
}

func TestUpdateSatisfiesItsImplicitEquation(t *testing.T) {
	for _, f := range everyFamily(t) {
		rapid.Check(t, func(t *rapid.T) {
			y, eta := drawRow(t, f)
			rate, norm := math.Pow(10, rapid.Float64Range(-6, 6).Draw(t, "rate")), math.Pow(10, rapid.Float64Range(-2, 4).Draw(t, "norm"))
			xi := f.Implicit(y, 1.5, eta, rate, norm)
			gap := func(xi float64) float64 {
				score, _ := f.RowScore(y, 1.5, eta+xi*norm)
				return xi - rate*score
			}
			slack := 1e-9*math.Abs(xi) + 1e-14*(1+math.Abs(eta))/norm
			// Where the row's exact fit is the end of the link's range, or a pole, that stops the step.
			moved := eta + xi*norm
			atEdge := min(math.Abs(moved-f.low), math.Abs(moved-f.high)) < 1e-8*(1+math.Abs(eta))
			if !(gap(xi-slack)*gap(xi+slack) <= 0) && !atEdge {
				t.Fatalf("%v: ξ = %g leaves a gap of %g", f.spec, xi, gap(xi))
			}
		})
	}
}

func TestTailsKeepTheirDigits(t *testing.T) {
	f, err := New(Spec{Name: "binomial"})
	if err != nil {
		t.Fatal(err)
	}
	if score, _ := f.RowScore(1, 1, 50); math.Abs(score/math.Exp(-50)-1) > 1e-12 {
		t.Errorf("the score of a near-certain success is %g", score)
	}
	var work Work
	if deviance, _ := f.Evaluate([]float64{0}, nil, []float64{500}, &work); math.Abs(deviance-1000) > 1e-9 {
		t.Errorf("the deviance of a near-impossible failure is %g", deviance)
	}
}

func TestShapeDerivatives(t *testing.T) {
	counts, means := []float64{0, 3, 17, 400, 2.5}, []float64{1.5, 2, 20, 350, 4}
	likelihood := func(theta float64) (sum float64) {
		for i, y := range counts {
			sum += logGamma(y+theta) - logGamma(theta) + theta*math.Log(theta) - (y+theta)*math.Log(means[i]+theta)
		}
		return sum
	}
	const theta, h = 2.2, 1e-3
	s := NewShape(theta)
	s.Add(counts, nil, means)
	above, at, below := likelihood(theta+h), likelihood(theta), likelihood(theta-h)
	if math.Abs(s.Score-(above-below)/(2*h)) > 1e-5 || math.Abs(s.Curvature-(above-2*at+below)/(h*h)) > 1e-4 {
		t.Errorf("derivatives %g and %g differ from finite differences", s.Score, s.Curvature)
	}
}

func TestARelaxedFamilyHasItsOwnDerivatives(t *testing.T) {
	for _, f := range everyFamily(t) {
		if !f.Bounded() {
			continue
		}
		rapid.Check(t, func(t *rapid.T) {
			y, eta := drawRow(t, f)
			relaxed := f.WithBarrier(0.1, 0.5)
			if rapid.Bool().Draw(t, "outside") {
				eta = max(f.low, -2) - 1
			}
			at := func(eta float64) (value, score, weight float64) {
				var work Work
				deviance, _ := relaxed.Evaluate([]float64{y}, []float64{2.5}, []float64{eta}, &work)
				return -deviance / 2, work.Score[0], work.Weight[0]
			}
			h := 1e-6 * max(math.Abs(eta), 1e-3)
			below, scoreBelow, _ := at(eta - h)
			above, scoreAbove, _ := at(eta + h)
			_, score, weight := at(eta)
			if slope := (above - below) / (2 * h); !(math.Abs(score-slope) <= 1e-4*(1+math.Abs(slope))) {
				t.Fatalf("%v: the score is %g, and the slope %g", f.spec, score, slope)
			}
			if curvature := (scoreBelow - scoreAbove) / (2 * h); f.Concave() && !(math.Abs(weight/curvature-1) <= 1e-3) {
				t.Fatalf("%v: the weight is %g, and the curvature %g", f.spec, weight, curvature)
			}
		})
	}
}

func TestQuickExp(t *testing.T) {
	for x := -ordinaryPredictor + 0.0; x < ordinaryPredictor; x += 1.0 / 777 {
		if got, want := quickExp(x), math.Exp(x); math.Abs(got/want-1) > 1e-14 {
			t.Fatalf("quickExp(%g) is %g, want %g", x, got, want)
		}
	}
}
