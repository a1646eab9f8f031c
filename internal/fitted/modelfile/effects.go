package modelfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"bigfit/internal/absorbed"
	"bigfit/internal/text/number"
)

// effects is the small part of a model's absorbed effects.
type effects struct {
	WithinRSquared number.Nullable `json:"within_r_squared"`
	Factors        []factor        `json:"factors"`
}

type factor struct {
	Levels    int64 `json:"levels"`
	TextBytes int64 `json:"text_bytes"`
	Unseen    bool  `json:"unseen,omitempty"`
	Partner   int   `json:"partner,omitempty"`
	Groups    int   `json:"groups,omitempty"`
}

// The arrays of each factor. The last two have one for each set.
const (
	levelLengths  = "level_lengths_%d"
	levelText     = "level_text_%d"
	effectValues  = "effects_%d_%d"
	unseenEffects = "unseen_effects_%d_%d"
)

// textPerValue bytes make a whole number that a float64 holds exactly.
const textPerValue = 6

func effectsOf(all *absorbed.Effects) *effects {
	if all == nil {
		return nil
	}
	return &effects{number.Nullable(all.WithinRSquared), each(all.Factors, func(f absorbed.Fitted) factor {
		return factor{int64(f.Levels.Len()), int64(len(f.Levels.Text)), f.Unseen != nil, f.Partner, f.Groups}
	})}
}

func effectArrays(all *absorbed.Effects) (arrays []array) {
	for k := 0; all != nil && k < len(all.Factors); k++ {
		f := &all.Factors[k]
		lengths, text := make([]float64, f.Levels.Len()), make([]float64, 0, len(f.Levels.Text)/textPerValue+1)
		for level := range lengths {
			lengths[level] = float64(len(f.Levels.At(level)))
		}
		for at := 0; at < len(f.Levels.Text); at += textPerValue {
			var word [8]byte
			copy(word[:textPerValue], f.Levels.Text[at:])
			text = append(text, float64(binary.LittleEndian.Uint64(word[:])))
		}
		arrays = append(arrays, array{fmt.Sprintf(levelLengths, k), lengths}, array{fmt.Sprintf(levelText, k), text})
		for set, values := range f.Values {
			arrays = append(arrays, array{fmt.Sprintf(effectValues, k, set), values})
		}
		for set, values := range f.Unseen {
			arrays = append(arrays, array{fmt.Sprintf(unseenEffects, k, set), values})
		}
	}
	return arrays
}

// effectLengths gives the length of each array that the header's effects should have.
func (h *header) effectLengths() (map[string]int64, error) {
	described, lengths := h.Formula.Absorbed(), map[string]int64{}
	if h.Effects == nil && described == nil {
		return lengths, nil
	}
	if h.Effects == nil || len(h.Effects.Factors) != len(described) || described == nil {
		return nil, errors.New("its absorbed effects do not match its formula")
	}
	for k, f := range h.Effects.Factors {
		if f.Levels < 1 || f.Levels > 2*absorbed.MaxLevels || f.TextBytes < 0 || f.TextBytes > math.MaxUint32 || f.Partner < 0 || f.Partner > k {
			return nil, errors.New("its absorbed effects are out of range")
		}
		lengths[fmt.Sprintf(levelLengths, k)] = f.Levels
		if f.TextBytes > 0 {
			lengths[fmt.Sprintf(levelText, k)] = (f.TextBytes + textPerValue - 1) / textPerValue
		}
		for set := range described[k].Sets() {
			if lengths[fmt.Sprintf(effectValues, k, set)] = f.Levels; f.Unseen {
				lengths[fmt.Sprintf(unseenEffects, k, set)] = f.Levels
			}
		}
	}
	return lengths, nil
}

func (c *contents) effects(h *header) (*absorbed.Effects, error) {
	if h.Effects == nil {
		return nil, nil
	}
	for name := range c.effectLengths {
		if c.arrays[name] == nil {
			return nil, errors.New("its absorbed effects are missing")
		}
	}
	all := &absorbed.Effects{WithinRSquared: float64(h.Effects.WithinRSquared)}
	for k, described := range h.Formula.Absorbed() {
		saved := h.Effects.Factors[k]
		labels, err := labelsOf(c.arrays[fmt.Sprintf(levelLengths, k)], c.arrays[fmt.Sprintf(levelText, k)], saved.TextBytes)
		if err != nil {
			return nil, err
		}
		f := absorbed.Fitted{Factor: described, Levels: labels, Partner: saved.Partner, Groups: saved.Groups}
		for set := range described.Sets() {
			if f.Values = append(f.Values, c.arrays[fmt.Sprintf(effectValues, k, set)]); saved.Unseen {
				f.Unseen = append(f.Unseen, c.arrays[fmt.Sprintf(unseenEffects, k, set)])
			}
		}
		all.Factors = append(all.Factors, f)
	}
	return all, nil
}

func labelsOf(lengths, text []float64, bytes int64) (absorbed.Labels, error) {
	labels := absorbed.Labels{Text: make([]byte, 0, textPerValue*len(text)+8), Ends: make([]uint32, len(lengths))}
	for _, value := range text {
		labels.Text = binary.LittleEndian.AppendUint64(labels.Text, uint64(value))[:len(labels.Text)+textPerValue]
	}
	var end float64
	for level, length := range lengths {
		if end += length; !(length >= 0) || length != math.Trunc(length) {
			end = math.NaN()
		}
		labels.Ends[level] = uint32(end)
	}
	if labels.Text = labels.Text[:bytes]; end != float64(bytes) {
		return labels, errors.New("the levels of its absorbed effects do not match their lengths")
	}
	return labels, nil
}
