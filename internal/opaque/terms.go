package opaque

import (
	"bigfit/internal/absorbed"
	"bigfit/internal/penalised"
)

// Terms is what a result says of terms that only a formula can have. Each is nil if there are none.
type Terms struct {
	Absorbed  *absorbed.Effects
	Penalised *penalised.Fit
}
