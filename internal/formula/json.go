package formula

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/smooth"
)

// saved is the JSON form of a Frozen. Terms and names are not in it: reading it
// compiles the formula again, which also checks that nothing is lacking.
type saved struct {
	Spec
	Columns  []expr.Column           `json:"columns"`
	Levels   map[string][]Level      `json:"levels,omitempty"`
	Features map[string]featureRange `json:"features,omitempty"`
	Numbers  map[string][]float64    `json:"learned_numbers,omitempty"`
	Values   map[string][]Level      `json:"learned_levels,omitempty"`

	Smooths map[string]*smooth.Learned `json:"smooths,omitempty"`
	Scales  map[string]float64         `json:"penalty_scales,omitempty"`
}

// Level is a JSON string, or an object if its bytes are not UTF-8 and a string
// would change them.
type Level string

type rawLevel struct {
	Base64 []byte `json:"base64"`
}

// MarshalJSON implements json.Marshaler.
func (l Level) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(l)) {
		return json.Marshal(string(l))
	}
	return json.Marshal(rawLevel{[]byte(l)})
}

// UnmarshalJSON implements json.Unmarshaler.
func (l *Level) UnmarshalJSON(data []byte) error {
	if len(data) > 0 && data[0] == '"' {
		return json.Unmarshal(data, (*string)(l))
	}
	var raw rawLevel
	err := json.Unmarshal(data, &raw)
	*l = Level(raw.Base64)
	return err
}

func convertLevels[To, From ~string](from map[string][]From) map[string][]To {
	to := make(map[string][]To, len(from))
	for key, levels := range from {
		to[key] = make([]To, len(levels))
		for k, level := range levels {
			to[key][k] = To(level)
		}
	}
	return to
}

// MarshalJSON implements json.Marshaler.
func (z *Frozen) MarshalJSON() ([]byte, error) {
	l := z.learned
	return json.Marshal(saved{
		Spec: z.Spec(), Columns: l.columns, Levels: convertLevels[Level](l.levels), Features: l.features,
		Numbers: l.facts.Numbers, Values: convertLevels[Level](l.facts.Levels), Smooths: l.smooths, Scales: l.scales,
	})
}

// UnmarshalJSON implements json.Unmarshaler. It refuses anything inconsistent.
func (z *Frozen) UnmarshalJSON(data []byte) error {
	var s saved
	if err := json.Unmarshal(data, &s); err != nil {
		return err
	}
	read, err := s.frozen()
	if err != nil {
		// Not wrapped: the fault is the file's, so it must not count as bad usage.
		// The lines after the first advise whoever typed the formula, and are left out.
		fault, _, _ := strings.Cut(err.Error(), "\n")
		return errors.New("the saved formula is not valid: " + fault)
	}
	*z = *read
	return nil
}

func (s *saved) frozen() (*Frozen, error) {
	f, err := Parse(s.Spec)
	if err != nil {
		return nil, err
	}
	z, err := newFrozen(f, learned{
		columns: s.Columns, levels: convertLevels[string](s.Levels), features: s.Features,
		facts: expr.Facts{Numbers: s.Numbers, Levels: convertLevels[string](s.Values)}, smooths: s.Smooths, scales: s.Scales,
	})
	if err != nil {
		return nil, err
	}
	for position, column := range s.Columns {
		if !z.plan.compiler.Mentioned(position) {
			return nil, fmt.Errorf("it lists column %q but does not use it", column.Name)
		}
	}
	return z, nil
}
