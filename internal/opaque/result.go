package opaque

import (
	"bigfit/internal/absorbed"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/penalised"
)

// Result is the part of the engine's that serves only formulas and reports.
type Result struct {
	// Each is nil if the model has no such terms.
	Absorbed  *absorbed.Effects
	Penalised *penalised.Fit

	Trace []TracePoint
	// Bins are of an even sample of the rows. For Cox, they hold expected and observed events.
	Bins []calibration.Bin
}

// TracePoint is the state of a fit after some passes. Its figures are finite.
type TracePoint struct {
	Stage     string
	Passes    float64 // since the fit began
	Deviance  float64 // per row; on a sample of rows during the updates
	Decrement float64 // 0 during the updates
}
