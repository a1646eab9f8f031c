package fitted

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/internal/formula"
	"bigfit/internal/text/suggest"
	"bigfit/internal/text/usage"
)

const maxSuggestedFrom = 10_000

// LookUp returns, in ascending order, the coefficients that a flag's lists name. Since
// a name may hold commas itself, the longest run of parts that is a name wins.
func LookUp(frozen *formula.Frozen, flag string, lists []string) ([]int, error) {
	var found []int
	for _, list := range lists {
		places := placesWithin(frozen, list)
		for parts := strings.Split(list, ","); len(parts) > 0; {
			n := len(parts)
			for n > 0 && places[squeeze(strings.Join(parts[:n], ","))] == nil {
				n--
			}
			if n == 0 {
				return nil, unknownCoefficient(frozen, flag, strings.TrimSpace(parts[0]))
			}
			found = append(found, places[squeeze(strings.Join(parts[:n], ","))]...)
			parts = parts[n:]
		}
	}
	slices.Sort(found)
	return slices.Compact(found), nil
}

// placesWithin maps each name and term label that occurs in list to its coefficients.
func placesWithin(frozen *formula.Frozen, list string) map[string][]int {
	list = squeeze(list)
	places := map[string][]int{}
	for _, term := range frozen.Terms() {
		label := squeeze(term.Label)
		wanted := slices.Contains(strings.Split(list, ","), label) || strings.Contains(label, ",") && strings.Contains(list, label)
		for j := term.First; j < term.First+term.Count; j++ {
			if wanted {
				places[label] = append(places[label], j)
			}
			if name := squeeze(frozen.Name(j)); strings.Contains(list, name) {
				places[name] = append(places[name], j)
			}
		}
	}
	return places
}

var squeezer = strings.NewReplacer(" ", "", "`", "")

// squeeze drops what may differ between two spellings of one name.
func squeeze(name string) string { return squeezer.Replace(name) }

func unknownCoefficient(frozen *formula.Frozen, flag, name string) error {
	var known []string
	for _, term := range frozen.Terms() {
		known = append(known, term.Label)
	}
	for j := range min(frozen.P(), maxSuggestedFrom) {
		known = append(known, frozen.Name(j))
	}
	advice := "Give a term as the formula has it, or a coefficient as the summary prints it."
	if closest, ok := suggest.Closest(name, known); ok {
		advice = fmt.Sprintf("Did you mean %q?", closest)
	}
	return usage.Errorf("%s: the model has no coefficient or term %q\n  %s", flag, name, advice)
}
