package family

import "math"

const (
	edge            = 1e-15 // how near to the end of its range the updates let η be
	plainIterations = 6
	maxIterations   = 200

	// Each of these leaves an error of about 1e-12: a last correction to η that
	// Halley's method cubes, one that Newton's squares, and the equation's own gap.
	halleyTolerance = 1e-4
	newtonTolerance = 1e-6
	secantTolerance = 1e-12
	closedBracket   = 1e-15 // its ends are a few floats apart

	ordinaryPredictor = 30 // within this, no exponential needs a guard
)

// RowScore returns one row's score and expected information in η, with its
// prior weight. An η outside the link's range counts as being at its edge.
func (f *Family) RowScore(y, weight, eta float64) (score, information float64) {
	if f.loss != nil {
		return f.loss.rowScore(f.nuisance, y, weight, eta)
	}
	if eta <= f.low || eta == 0 && f.link.hasUnits && !f.Linear() {
		eta = edge * edge
	} else if eta >= f.high {
		eta = f.high - edge
	}
	mu, rest, slope := f.link.mean(eta)
	ratio := weight * slope / f.variance(f, mu, rest)
	return f.residual(y, mu, rest) * ratio, slope * ratio
}

// Implicit solves ξ = rate · score(η + ξ·norm) for one row, where norm is x'Cx.
// The solution never carries η past the value that fits the row exactly, which
// is why implicit updates stay finite at any rate.
func (f *Family) Implicit(y, weight, eta, rate, norm float64) float64 {
	if f.LeastSquares() {
		xi := rate * weight * (y - eta) / (1 + rate*weight*norm)
		if f.loss != nil {
			return f.loss.implicit(f.nuisance, xi, weight, rate)
		}
		return xi
	}
	if f.quadraticRoot {
		if xi, ok := f.shortStep(rowEquation{y, weight, eta, rate, norm}); ok {
			return xi
		}
	}
	score, information := f.RowScore(y, weight, eta)
	explicit := rate * score
	if explicit == 0 || norm <= 0 {
		return explicit
	}
	guess := explicit / (1 + rate*norm*information)

	// A concave log-likelihood has its root between 0 and the explicit step.
	// Others need the exact fit as the far end, which costs a call of the link.
	far := explicit
	if !f.quadraticRoot || math.Abs(guess*norm) > 1 {
		if exact := (f.link.of(y) - eta) / norm; !math.IsInf(exact, 0) && !math.IsNaN(exact) {
			if exact*explicit <= 0 {
				return 0
			}
			far = exact
		}
	}
	return f.root(rowEquation{y, weight, eta, rate, norm}, explicit, guess, far)
}

type rowEquation struct{ y, weight, eta, rate, norm float64 }

// shortStep is the common case for the logistic and Poisson models: a step that
// moves η little. Halley's method then needs two or three means and no bracket.
func (f *Family) shortStep(row rowEquation) (xi float64, ok bool) {
	rate := row.rate * row.weight
	if !(math.Abs(row.eta) < ordinaryPredictor) {
		return 0, false
	}
	for range 4 {
		mu := math.Exp(row.eta + xi*row.norm)
		residual, slope, curvature := row.y-mu, mu, mu
		if f.highestMean == 1 {
			var rest float64
			mu, rest, slope = fromOdds(mu)
			residual, curvature = row.y*rest-(1-row.y)*mu, slope*(rest-mu)
		}
		gap, first, second := xi-rate*residual, 1+rate*row.norm*slope, rate*row.norm*row.norm*curvature
		if !(math.Abs(gap*row.norm) < first) {
			return 0, false
		}
		correction := gap * first / (first*first - gap*second/2)
		xi -= correction
		if math.Abs(correction*row.norm) < halleyTolerance {
			return xi, true
		}
	}
	return 0, false
}

// root finds the zero of ξ − rate·score between 0 and far, by Newton or secant
// steps that fall back on bisection.
func (f *Family) root(row rowEquation, explicit, xi, far float64) float64 {
	near, last, lastGap := 0.0, 0.0, -explicit
	for iteration := range maxIterations {
		inside := (xi-near)/(far-near) > 0 && (xi-near)/(far-near) <= 1
		if !inside || iteration >= plainIterations && iteration%2 == 0 {
			xi = midpoint(near, far)
		}
		score, information := f.RowScore(row.y, row.weight, row.eta+xi*row.norm)
		gap := xi - row.rate*score
		if (gap < 0) == (explicit > 0) {
			near = xi
		} else {
			far = xi
		}
		if gap == 0 || math.Abs(far-near) <= closedBracket*math.Abs(far) {
			return xi
		}
		var correction float64
		if f.quadraticRoot {
			correction = gap / (1 + row.rate*row.norm*information)
			if math.Abs(correction*row.norm) < newtonTolerance {
				return xi - correction
			}
		} else {
			correction = gap * (xi - last) / (gap - lastGap)
			if math.Abs(gap) <= secantTolerance*math.Abs(xi) {
				return xi
			}
		}
		last, lastGap = xi, gap
		xi -= correction
	}
	return near
}

// midpoint halves the count of floats between a and b, which share a sign, so
// that 64 bisections close a bracket of any width.
func midpoint(a, b float64) float64 {
	bits := math.Float64bits(math.Abs(a))/2 + math.Float64bits(math.Abs(b))/2
	return math.Copysign(math.Float64frombits(bits), b)
}
