package expr

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"bigfit/colstore"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/number"
	"bigfit/internal/text/suggest"
)

// Column is what the compiler knows of a column.
type Column struct {
	Name string        `json:"name"`
	Kind colstore.Kind `json:"kind"`
	// Integer marks numbers that R would read as integers, and so print in full.
	Integer bool `json:"integer,omitempty"`
	// Digits marks text that spells numbers, such as codes with leading zeros.
	Digits bool `json:"digits,omitempty"`
	// Range is the least and the greatest of its numbers, if they are finite.
	Range *[2]float64 `json:"range,omitempty"`
	// Values are those of text, if they are few and no factor of the model lists them.
	Values []string `json:"values,omitempty"`

	stats  *colstore.Stats // nil once saved: the checks that need it have been made
	values int64           // that are not missing
}

// ColumnOf describes a column of a table with the given number of rows.
func ColumnOf(stored *colstore.Column, rows int64) Column {
	s := &stored.Stats
	c := Column{Name: stored.Name, Kind: stored.Kind, stats: s, values: rows - s.Missing}
	c.Integer = c.Kind == colstore.Number && s.Whole && max(-s.Min, s.Max) <= math.MaxInt32
	c.Digits = len(s.Levels) > 0
	for i := 0; i < len(s.Levels) && c.Digits; i++ {
		c.Digits = !math.IsNaN(parseNumber(s.Levels[i].Text))
	}
	c.Digits = c.Digits || s.Stray != nil && leadingZero(s.Stray.Value)
	return c
}

// Saved returns the column without what only a table can tell, and with the range of some rows.
func (c Column) Saved(rows *colstore.Stats) Column {
	c.stats, c.values, c.Range = nil, 0, nil
	if typeOfKind[c.Kind].Numeric() && !math.IsInf(rows.Min, 0) && !math.IsInf(rows.Max, 0) {
		c.Range = &[2]float64{rows.Min, rows.Max}
	}
	return c
}

func parseNumber(text string) float64 {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func leadingZero(text string) bool {
	return len(text) > 1 && text[0] == '0' && strings.Trim(text, "0123456789") == ""
}

// Has reports whether some column has the given name.
func (c *Compiler) Has(name string) bool {
	_, found := c.positions[name]
	return found
}

// Mentioned reports whether the column at a position has been compiled.
func (c *Compiler) Mentioned(position int) bool { return c.loaded[position] != nil }

func (c *Compiler) name(at *syntax.Node) (*Node, error) {
	position, found := c.positions[at.Text]
	switch {
	case !found && (at.Text == "T" || at.Text == "F" || at.Text == "pi"):
		return c.keyword(at), nil
	case !found:
		return nil, c.Unknown(at)
	case position < 0:
		return nil, at.Errorf("more than one column is named %q\nGive them different names in the file, and ingest it again.", at.Text)
	}
	// Each mention has its own place for errors, but they share one id and so one read.
	column := c.columns[position]
	n := &Node{Type: typeOfKind[column.Kind], Syntax: at, Column: position, integer: column.Integer}
	c.Declared[column.Name].apply(n)
	if first := c.loaded[position]; first != nil {
		n.id = first.id
	} else {
		n.id, c.loaded[position] = c.nodes, n
		c.nodes++
	}
	return n, nil
}

// Unknown returns the error for a name that no column has.
func (c *Compiler) Unknown(at *syntax.Node) error {
	const shown = 12
	var names, quoted []string
	for i, column := range c.columns {
		if names = append(names, column.Name); i < shown {
			quoted = append(quoted, syntax.QuoteName(column.Name))
		}
	}
	advice := "The columns are " + strings.Join(quoted, ", ") + "."
	if len(names) > shown {
		advice = fmt.Sprintf("The first of the %d columns are %s.", len(names), strings.Join(quoted, ", "))
	}
	if closest, found := suggest.Closest(at.Text, names); found {
		advice = "Did you mean " + syntax.QuoteName(closest) + "?"
	}
	return at.Errorf("no column is named %q\n%s", at.Text, advice)
}

// numeric refuses an n that is not held as numbers, where user needs one.
func (c *Compiler) numeric(n *Node, user *syntax.Node) error {
	switch {
	case n.Type.Numeric():
		return nil
	case n.Type == SparseRow:
		return notRows(n)
	case n.Column < 0:
		return user.Errorf("%s is %s, but a number is needed here", n.Syntax, n.Type)
	}
	column := c.columns[n.Column]
	if column.Digits {
		return n.Syntax.Errorf("column %q holds codes kept as text, but a number is needed here\nWrite as.numeric(%s) to use them as numbers, or compare them with text in quotes.", column.Name, n.Syntax)
	}
	if err := column.nearNumbersError(); err != nil {
		return err
	}
	return n.Syntax.Errorf("column %q holds text, but a number is needed here", column.Name)
}

func notRows(nodes ...*Node) error {
	for _, n := range nodes {
		if n.Type == SparseRow {
			return n.Syntax.Errorf("column %q holds sparse rows, which cannot be used here\nGive it as a term by itself, or in an interaction.", n.Syntax.Text)
		}
	}
	return nil
}

// CheckBare vets a text column that is about to be a factor without being asked
// to. It refuses one that looks like numbers spoilt by stray words.
func (c *Compiler) CheckBare(n *Node) error {
	if n.Column < 0 || n.Type != Text || c.columns[n.Column].stats == nil {
		return nil
	}
	column := c.columns[n.Column]
	if column.spoilt() {
		return column.nearNumbersError()
	}
	switch stray, amount := column.stats.Stray, column.amount(); {
	case amount != "" && stray != nil:
		c.notef("column %q holds amounts such as %q, so it is used as a factor; to use them as numbers, read the file again with --type %q", column.Name, amount, column.Name+"=number")
	case column.Digits && (stray != nil || leadingZero(column.stats.Levels[0].Text)):
		c.notef("column %q holds codes, so it is used as a factor; write as.numeric(%s) to use them as numbers", column.Name, n.Syntax)
	case column.mixed():
		c.notef("column %q mixes numbers with text such as %q, so it is used as a factor", column.Name, stray.Value)
	}
	return nil
}

// amount returns a value such as $5 or 12%, if the column is known to hold mostly those and numbers.
func (c Column) amount() (example string) {
	if c.stats == nil {
		return ""
	}
	if stray := c.stats.Stray; !c.stats.LevelsComplete && stray != nil && number.IsAmount([]byte(stray.Value)) {
		return stray.Value
	}
	var words int64
	for _, level := range c.stats.Levels {
		if number.IsAmount([]byte(level.Text)) {
			example = cmp.Or(example, level.Text)
		} else if math.IsNaN(parseNumber(level.Text)) {
			words += level.Count
		}
	}
	if 2*words > c.values {
		return ""
	}
	return example
}

// nearNumbersError explains a text column of amounts, or of numbers and stray words. It is nil for any other.
func (c Column) nearNumbersError() error {
	if amount := c.amount(); amount != "" {
		return fmt.Errorf("column %q holds amounts such as %q, which were kept as text\n  To use them as numbers, read the file again with --type %q.",
			c.Name, amount, c.Name+"=number")
	}
	if c.mixed() {
		return strayError(c)
	}
	return nil
}

// mixed reports whether the column is known to hold both numbers and words.
func (c Column) mixed() bool { return c.stats != nil && c.stats.Stray != nil && c.stats.NumberLike > 0 }

// spoilt tells numbers with stray words from categories such as 0, 1, 2 and 3+,
// which are few, all repeated, and not rarely words.
func (c Column) spoilt() bool {
	const fewLevels, repeats, rare = 12, 5, 20
	if !c.mixed() || c.Digits {
		return false
	}
	s := c.stats
	if !s.LevelsComplete {
		return 2*s.NumberLike > c.values
	}
	values, numberLevels := c.values, int64(0)
	for _, level := range s.Levels {
		numberLevels += int64(truth(!math.IsNaN(parseNumber(level.Text))))
	}
	levels := int64(len(s.Levels))
	if levels > fewLevels || values < repeats*levels {
		return 2*s.NumberLike > values || 2*numberLevels > levels
	}
	return rare*(values-s.NumberLike) < values
}

func strayError(column Column) error {
	stray := column.stats.Stray
	return fmt.Errorf("%s:%d: column %q: %q is not a number\n"+
		"  The column was kept as text, although %d of its values are numbers.\n"+
		"  If %[4]q means missing, read the file again with --na %[4]q.\n"+
		"  If the values are categories, write factor(%[6]s), or read the file again with --type %[7]q.",
		stray.File, stray.Line, column.Name, stray.Value, column.stats.NumberLike, syntax.QuoteName(column.Name), column.Name+"=text")
}

func (c *Compiler) notef(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}
