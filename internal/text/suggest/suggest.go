// Package suggest finds the name that a user probably meant to type.
package suggest

import (
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// longest bounds the quadratic cost of an edit distance.
const longest = 200

// Closest returns the known name nearest to word, if one is near enough to be a
// likely typing mistake. Letter case is ignored, and the earliest name wins a tie.
func Closest(word string, known []string) (string, bool) {
	word = strings.ToLower(word)
	length := utf8.RuneCountInString(word)
	if length == 0 || length > longest {
		return "", false
	}
	best, limit, found := "", min((length+1)/3, 3), false
	for _, name := range known {
		if gap := utf8.RuneCountInString(name) - length; gap > limit || -gap > limit {
			continue
		}
		if d := distance(word, strings.ToLower(name)); d <= limit {
			best, limit, found = name, d-1, true
		}
	}
	return best, found
}

// distance is the edit distance, except that one swap of neighbours counts as 1.
func distance(a, b string) int {
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] {
			if a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:] {
				return 1
			}
			break
		}
	}
	return levenshtein.ComputeDistance(a, b)
}
