package render

import "strings"

// BriefName leaves the settings out of each cross-basis in a name that is too long for a table.
// The formula above the table has them, and CSV and JSON have whole names.
func BriefName(name string) string {
	const call = "crossbasis("
	if len(name) <= maxWidth {
		return name
	}
	before, rest, found := strings.Cut(name, call)
	comma, depth := -1, 0
	for i := 0; found && i < len(rest); i++ {
		switch c := rest[i]; {
		case c == ',' && depth == 0 && comma < 0:
			comma = i
		case c == '(':
			depth++
		case c == ')' && depth > 0:
			depth--
		case c == ')' && comma >= 0:
			return before + call + rest[:comma] + ", ...)" + BriefName(rest[i+1:])
		}
	}
	return name
}
