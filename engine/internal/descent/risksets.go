package descent

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/cox"
	"bigfit/internal/numeric/information"
)

// noHazard is minus the log hazard of a row that is in no risk set.
const noHazard = 200

// RiskSets is the Coupling of a Cox model. With its log cumulative hazard as its
// offset, a row's score is that of a Poisson row whose count is its event. The risk
// sets are the window's: all rows if they fit, and a sample of them otherwise.
type RiskSets struct{}

func (RiskSets) traits() couplingTraits             { return couplingTraits{relative: true, rowBytes: 128} }
func (RiskSets) outcomes(b *design.Batch) []float64 { return b.Event }
func (RiskSets) newOffsets() offsets                { return new(hazards) }

type hazards struct {
	entry, stop, offset []float64
	strata              []design.Key

	baseline  *cox.Baseline
	refreshAt int64
}

func (h *hazards) reset() {
	h.entry, h.stop, h.offset, h.strata = h.entry[:0], h.stop[:0], h.offset[:0], h.strata[:0]
}

func (h *hazards) keep(b *design.Batch) {
	if b.X.N == 0 {
		return
	}
	h.entry, h.stop, h.strata = append(h.entry, b.Entry...), append(h.stop, b.Y...), append(h.strata, b.Strata...)
	if b.Offset != nil {
		h.offset = append(h.offset, b.Offset...)
	} else {
		h.offset = append(h.offset, make([]float64, b.X.N)...)
	}
}

func (h *hazards) begin(r *runner) {
	w := r.window
	if w.rows.N == 0 {
		return
	}
	event, weight := make([]float64, w.rows.N), make([]float64, w.rows.N)
	for i, outcome := range w.outcomes {
		event[i], weight[i] = outcome.y, outcome.weight
	}
	h.baseline, h.refreshAt = cox.NewBaseline(h.strata, h.entry, h.stop, event, weight), r.updates
}

func (h *hazards) due() int64 { return h.refreshAt }

func (h *hazards) refresh(r *runner) {
	w := r.window
	h.refreshAt = r.updates + max(min(r.updates/2, int64(w.rows.N/8)), int64(w.rows.N/64), 16)
	eta, logHazards := make([]float64, w.rows.N), make([]float64, w.rows.N)
	var row row
	for i := range eta {
		w.load(&row, i)
		eta[i], _ = r.iterate.linear(&row)
		eta[i] += h.offset[i]
	}
	h.baseline.LogHazards(eta, logHazards)
	for i, hazard := range logHazards {
		if !(hazard+eta[i] > -noHazard) {
			hazard = -noHazard - eta[i]
		}
		w.outcomes[i].offset = h.offset[i] + hazard
	}
}

// farWorse looks for absurd risk ratios, since the hazards adapt to any theta.
func (RiskSets) farWorse(r *runner, theta []float64) bool {
	low, high := math.Inf(1), math.Inf(-1)
	r.measureWith(checkRows, func(i int) float64 {
		eta := r.window.predictor(i, theta)
		low, high = min(low, eta), max(high, eta)
		return eta
	})
	return high-low > 2*noHazard
}

func (RiskSets) sumInformation(ctx context.Context, r *runner, sample design.Source, theta []float64, mixed float64, diagonal []float64, whole information.Matrix) error {
	sets, err := cox.Sort(ctx, sample, cox.Options{Breslow: true, Memory: r.Memory.PilotSort, ScratchDir: r.env.ScratchDir})
	if err != nil {
		return err
	}
	defer sets.Close()
	if _, err := sets.Evaluate(ctx, make([]float64, len(theta)), cox.Outputs{Diagonal: diagonal, Information: information.Triangle(whole)}); err != nil || whole == nil {
		return err
	}
	current := whole.Structure().New()
	likelihood, err := sets.Evaluate(ctx, theta, cox.Outputs{Information: information.Triangle(current)})
	if err == nil && likelihood > -hugePredictor {
		whole.Scale(mixed)
		current.Scale(1 - mixed)
		whole.Add(current)
	}
	return err
}
