package format

import (
	"slices"
	"strconv"
	"strings"

	"bigfit/internal/text/safetext"
)

// DeclaredNote is the item in a column's note that says that the user chose its kind.
const DeclaredNote = "declared"

// NoteSeparator parts the items of a note.
const NoteSeparator = ", "

// Declared reports whether the user chose the column's kind.
func (s *Summary) Declared() bool {
	return slices.Contains(strings.Split(s.Note, NoteSeparator), DeclaredNote)
}

// Reading has the fields of colstore.Reading, under their names in a model file and in JSON output.
type Reading struct {
	NA        []string `json:"na,omitempty"`
	KeepNA    bool     `json:"keep_na,omitempty"`
	Decimal   string   `json:"decimal,omitempty"`
	Thousands string   `json:"thousands,omitempty"`
	DateOrder string   `json:"date_order,omitempty"`
	NoHeader  bool     `json:"no_header,omitempty"`
	Skip      int      `json:"skip,omitempty"`
	Sheet     string   `json:"sheet,omitempty"`
	Member    string   `json:"member,omitempty"`
}

// Properties lists the options that are set, each under the name of its flag.
func (r Reading) Properties() (list []Property) {
	add := func(name, value string, set bool) {
		if set {
			list = append(list, Property{name, value})
		}
	}
	for _, text := range r.NA {
		add("na", text, true)
	}
	add("keep-na", "", r.KeepNA)
	add("decimal", r.Decimal, r.Decimal != "")
	add("thousands", r.Thousands, r.Thousands != "")
	add("date-order", r.DateOrder, r.DateOrder != "")
	add("no-header", "", r.NoHeader)
	add("skip", strconv.Itoa(r.Skip), r.Skip > 0)
	add("sheet", r.Sheet, r.Sheet != "")
	add("member", r.Member, r.Member != "")
	return list
}

// ReadingOf is the inverse of Reading.Properties.
func ReadingOf(list []Property) (r Reading) {
	texts := map[string]*string{"decimal": &r.Decimal, "thousands": &r.Thousands, "date-order": &r.DateOrder, "sheet": &r.Sheet, "member": &r.Member}
	for _, p := range list {
		switch p.Name {
		case "na":
			r.NA = append(r.NA, p.Value)
		case "keep-na":
			r.KeepNA = true
		case "no-header":
			r.NoHeader = true
		case "skip":
			r.Skip, _ = strconv.Atoi(p.Value) // anything else skips nothing
		default:
			if text := texts[p.Name]; text != nil {
				*text = p.Value
			}
		}
	}
	return r
}

// Flags spells the options as on a command line.
func (r Reading) Flags() string {
	var words []string
	for _, p := range r.Properties() {
		if words = append(words, "--"+p.Name); p.Value != "" {
			words = append(words, safetext.Shell(p.Value))
		}
	}
	return strings.Join(words, " ")
}
