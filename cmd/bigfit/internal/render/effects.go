package render

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"bigfit/internal/absorbed"
	"bigfit/internal/fitted"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

// absorbedFactors gives each factor's levels.
func (f *facts) absorbedFactors(effects *absorbed.Effects) {
	for k, factor := range effects.Factors {
		label, slopes := "Absorbed", ""
		if k > 0 {
			label = ""
		}
		if len(factor.Slopes) > 0 {
			if slopes = ", with slopes in "; !factor.Intercept {
				slopes = ", with only slopes, in "
			}
		}
		f.addf(label, "%s: %s%s%s", factor.Name, number.Of(factor.Used(), "level"), slopes, strings.Join(factor.Slopes, " and "))
	}
}

// normalisation says which of the effects that fit equally well were chosen.
func (f *facts) normalisation(effects *absorbed.Effects) {
	label := "Normalised"
	for _, factor := range effects.Factors {
		partner := effects.Factors[factor.Partner].Name
		switch factor.Groups {
		case 0:
			continue
		case 1:
			f.addf(label, "%s and %s form 1 connected group; the first level of %[2]s is 0", partner, factor.Name)
		default:
			f.addf(label, "%s and %s form %s connected groups; the first level of %[2]s in each is 0, so compare effects only within a group",
				partner, factor.Name, number.Count(factor.Groups))
		}
		label = ""
	}
}

type absorbedJSON struct {
	Name      string   `json:"name"`
	Levels    int      `json:"levels"`
	Intercept bool     `json:"intercept"`
	Slopes    []string `json:"slopes"`
	Partner   string   `json:"normalised_against,omitempty"`
	Groups    int      `json:"connected_groups,omitempty"`
}

func (d *fitJSON) describeEffects(effects *absorbed.Effects) {
	d.Within, d.Groups = new(figure(effects.WithinRSquared)), effects.Groups()
	for _, f := range effects.Factors {
		described := absorbedJSON{Name: f.Name, Levels: f.Used(), Intercept: f.Intercept, Slopes: append([]string{}, f.Slopes...), Groups: f.Groups}
		if f.Groups > 0 {
			described.Partner = effects.Factors[f.Partner].Name
		}
		d.Absorbed = append(d.Absorbed, described)
	}
}

// EffectsCSV writes a line for each absorbed or random effect.
func EffectsCSV(w io.Writer, m *fitted.Model, opt Options) error {
	for range m.RandomEffects() {
		return buffered(w, func(out *bufio.Writer) { writeRandomEffects(out, m, opt) })
	}
	if m.Effects() == nil {
		return errors.New("the model has no absorbed effects and no random ones\n  They come from 'y ~ x | g' and 'y ~ x + (1 | g)'. For its coefficients, use --csv.")
	}
	return buffered(w, func(out *bufio.Writer) {
		fmt.Fprintln(out, "term,level,estimate")
		var line []byte
		for effect := range m.Effects().All() {
			if opt.Exponentiate {
				effect.Value = math.Exp(effect.Value)
			}
			line = append(safetext.AppendCSV(line[:0], effect.Set, opt.Raw), ',')
			line = append(safetext.AppendCSV(line, effect.Level, opt.Raw), ',')
			line = append(number.AppendCSV(line, effect.Value), '\n')
			if _, err := out.Write(line); err != nil {
				return
			}
		}
	})
}
