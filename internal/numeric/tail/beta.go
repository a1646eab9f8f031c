package tail

import "math"

// incompleteBeta returns Iₓ(a, b), given y = 1 − x and gap = a − (a+b)x, which is not
// negative. It is the continued fraction of DiDonato and Morris (1992), by Lentz's
// method. No term cancels, however large a and b are.
func incompleteBeta(a, b, x, y, gap float64) float64 {
	const settled = 1e-15
	fraction := a * (gap + 1) / (a + 1)
	upper, lower := fraction, 0.0
	for m, change := 1.0, 0.0; math.Abs(change-1) > settled; m++ {
		shared := m * (b - m) * x / (a + 2*m - 1)
		numerator := (a + m - 1) / (a + 2*m - 1) * (a + b + m - 1) * x * shared
		denominator := m + shared + (a+m)/(a+2*m+1)*(gap+1+m*(1+y))
		upper, lower = denominator+numerator/upper, 1/(denominator+numerator*lower)
		change = upper * lower
		fraction *= change
	}
	return betaKernel(a, b, x, y, gap) / fraction
}

// betaKernel returns xᵃyᵇ/B(a, b), in the saddle-point form of Loader (2000).
func betaKernel(a, b, x, y, gap float64) float64 {
	n := a + b
	exponent := stirlingError(n) - stirlingError(a) - stirlingError(b) - poissonDeviance(a, n*x, gap) - poissonDeviance(b, n*y, -gap)
	return math.Exp(exponent + math.Log(a/n*b/(2*math.Pi))/2)
}

// poissonDeviance returns count·log(count/mean) − gap, where gap is count − mean.
func poissonDeviance(count, mean, gap float64) float64 {
	v := gap / (count + mean)
	if math.Abs(v) > 0.1 {
		return count*(math.Log(count)-math.Log(mean)) - gap
	}
	sum, power := gap*v, 2*count*v
	for odd := 3.0; odd < 20; odd += 2 {
		power *= v * v
		sum += power / odd
	}
	return sum
}

// stirlingError returns log Γ(n) less Stirling's approximation of it.
func stirlingError(n float64) float64 {
	if n < 20 {
		exact, _ := math.Lgamma(n)
		return exact - (n-0.5)*math.Log(n) + n - math.Log(2*math.Pi)/2
	}
	square := 1 / (n * n)
	return (1.0/12 - (1.0/360-(1.0/1260-square/1680)*square)*square) / n
}
