package grouped

import (
	"cmp"
	"fmt"
	"slices"

	"bigfit/internal/formula"
	"bigfit/internal/text/number"
)

// maxNotes different ones are passed on from the levels.
const maxNotes = 8

// levelNotes says each of the levels' notes once.
type levelNotes struct {
	notes  []string
	levels [][]string // that have each
	more   int
}

func (n *levelNotes) add(level string, notes []string) {
	for _, note := range notes {
		switch k := slices.Index(n.notes, note); {
		case k >= 0:
			n.levels[k] = append(n.levels[k], level)
		case len(n.notes) < maxNotes:
			n.notes, n.levels = append(n.notes, note), append(n.levels, []string{level})
		default:
			n.more++
		}
	}
}

func (n *levelNotes) summary(m *Model, split *formula.Split) (all []string) {
	for k, note := range n.notes {
		if split.Sort(n.levels[k]); len(n.levels[k]) < m.shelf.Len() {
			note = fmt.Sprintf("In %s %s: %s", m.Spec.By, list(n.levels[k]), note)
		}
		all = append(all, note)
	}
	if n.more > 0 {
		all = append(all, fmt.Sprintf("The levels have %s. Each level's are in --json, and in summary --only LEVEL.", number.Of(n.more, "more note")))
	}
	return all
}

func (m *Model) failureNotes() []string {
	return m.noteLevels("could not be fitted", func(l Level) string { return l.Failure })
}

// noteLevels names and counts the levels that have a reason, and gives the first one's.
func (m *Model) noteLevels(what string, reason func(Level) string) []string {
	var names []string
	var first string
	for _, l := range m.Levels {
		if reason(l) != "" {
			names, first = append(names, l.Name), cmp.Or(first, reason(l))
		}
	}
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s of the %s of %s %s: %s.\n  In %q: %s.", number.Count(len(names)), number.Of(len(m.Levels), "level"), m.Spec.By, what, list(names), names[0], first)}
}
