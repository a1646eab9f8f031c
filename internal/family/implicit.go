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

	longestStep       = 3  // in η, of Newton's, after which Halley's still converges quickly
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

// shortStep is the common case for the logistic and Poisson models: a step that moves η
// by a few units at most. Halley's method then needs two or three means and no bracket. The
// next row waits for it, so it is written for latency: each step has one division.
func (f *Family) shortStep(row rowEquation) (xi float64, ok bool) {
	rate := row.rate * row.weight
	reach, move := rate*row.norm, 0.0
	for range 5 {
		if !(math.Abs(row.eta+move) < ordinaryPredictor) {
			break
		}
		// The equation's gap and its derivatives are gap/s, first/s² and second/s³.
		odds := quickExp(row.eta + move)
		s, residual, first, second := 1.0, row.y-odds, 1+reach*odds, reach*odds
		if f.highestMean == 1 {
			s = 1 + odds
			residual, first, second = row.y-(1-row.y)*odds, s*s+reach*odds, second*(1-odds)
		}
		gap := xi*s - rate*residual
		shift := gap * row.norm
		if !(math.Abs(shift*s) < longestStep*first && math.Abs(shift*second) < first*first) {
			break
		}
		correction := gap * s * first / (first*first - shift*second/2)
		xi, move = xi-correction, move-correction*row.norm
		if math.Abs(correction*row.norm) < halleyTolerance {
			return xi, true
		}
	}
	return 0, false
}

// expSteps is how finely quickExp's table divides a power of two.
const expSteps = 128

var expTable = func() (table [expSteps]uint64) {
	for k := range table {
		table[k] = math.Float64bits(math.Exp2(float64(k) / expSteps))
	}
	return table
}()

// quickExp is within 1e-14 of exp for an ordinary predictor, in a third of the time (Tang, 1989).
func quickExp(x float64) float64 {
	const rounder = 3 << 51 // adding it leaves an integer in the low bits
	sum := float64(x*(expSteps/math.Ln2)) + rounder
	k, r := math.Float64bits(sum), x-(sum-rounder)*(math.Ln2/expSteps)
	square := r * r
	return math.Float64frombits(expTable[k%expSteps]+k/expSteps<<52) * (1 + r + square*(0.5+r*(1.0/6)+square*(1.0/24)))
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
