package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"unicode/utf8"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/container"
	"bigfit/ingest/internal/dialect"
)

// absent marks a column of the table that is not in a file.
const absent = -1

// A binding ties one file's columns to the table's.
type binding struct {
	file      *inputFile
	from      []int          // for each column of the table, the file's column
	constants map[int]string // for the absent ones that the file's path gives
	specs     []column.Spec
}

// bind matches a file's columns with the table's by name; repeated names match
// in order. The first file of a new store defines the table.
func (j *job) bind(file *inputFile, own []string) (*binding, error) {
	if err := j.recodeNames(file, own); err != nil {
		return nil, err
	}
	names := slices.Concat(own, j.chooseKeys(file, own))
	if j.columns == nil {
		j.origin = file.name
		if err := cmp.Or(j.addColumns(names), j.checkTypeNames(false)); err != nil {
			return nil, err
		}
	}
	from, missing, extra := j.match(names)
	if len(missing)+len(extra) > 0 {
		if err := j.evolveColumns(file, missing, extra, len(extra) < len(names)); err != nil {
			return nil, err
		}
		from, _, _ = j.match(names)
	}
	if k := slices.Index(names, ""); k >= 0 && !slices.Contains(from, k) {
		j.noteFile("row names", fmt.Sprintf("%s: its row names are left out, since %s has none", file.name, j.origin))
	}
	b := &binding{file: file, from: from, constants: map[int]string{}}
	for c, col := range j.columns {
		if from[c] >= len(own) {
			b.constants[c], from[c] = file.keys[from[c]-len(own)].Value, absent
		}
		spec := j.specOf(col)
		if file.sheet { // whose numbers all have one mark
			spec.Allowed &^= cell.Numbers &^ j.firstMark().Set()
		}
		b.specs, col.current = append(b.specs, spec), tally{correct: cell.All}
	}
	return b, j.checkSparse(b)
}

// chooseKeys keeps the keys of the file's path that are to be columns, and names them.
func (j *job) chooseKeys(file *inputFile, own []string) (names []string) {
	file.keys = slices.DeleteFunc(slices.Clone(file.keys), func(key container.Key) bool {
		_, known := j.Expect[key.Name]
		known = known || slices.ContainsFunc(j.columns, func(col *tableColumn) bool { return col.name == key.Name })
		return slices.Contains(own, key.Name) || !known && (key.Spare || key.Outer && j.columns != nil)
	})
	for _, key := range file.keys {
		names = append(names, key.Name)
	}
	return names
}

func (j *job) addColumns(names []string) error {
	for _, name := range names {
		earlier := slices.Repeat([]part{{viable: cell.All, correct: cell.All}}, len(j.files))
		if err := j.addColumn(&tableColumn{name: name, parts: earlier}); err != nil {
			return err
		}
		j.writer.AddColumn()
	}
	return nil
}

// match finds each column of the table among names. Row names may come and go.
func (j *job) match(names []string) (from []int, missing, extra []string) {
	places := map[string][]int{}
	for i, name := range names {
		places[name] = append(places[name], i)
	}
	from = slices.Repeat([]int{absent}, len(j.columns))
	for c, col := range j.columns {
		if len(places[col.name]) > 0 {
			from[c], places[col.name] = places[col.name][0], places[col.name][1:]
		} else if col.name != "" {
			missing = append(missing, col.name)
		}
	}
	for i, name := range names {
		if name != "" && slices.Contains(places[name], i) {
			extra = append(extra, name)
		}
	}
	return from, missing, extra
}

func (j *job) recodeNames(file *inputFile, names []string) error {
	for i, name := range names {
		if utf8.ValidString(name) {
			continue
		}
		if j.encoding != nil {
			return j.notUTF8Error(file.name + ": the header")
		}
		names[i], file.recoded = string(column.FromWindows1252([]byte(name))), true
	}
	return nil
}

func (j *job) notUTF8Error(place string) error {
	return fmt.Errorf("%s has bytes that are not valid in --encoding %s\n  Name the right encoding, or leave the flag out.", place, j.Encoding)
}

// checkSparse refuses to mix LIBSVM's features with an ordinary column.
func (j *job) checkSparse(b *binding) error {
	for _, col := range j.columns {
		if col.kind == colstore.SparseRow && !b.file.sparse {
			return fmt.Errorf("%s: column %q must hold sparse rows\n  Give a LIBSVM file, with --format libsvm if it was not recognised.", b.file.name, col.name)
		}
	}
	return nil
}

func checkWidth(file *inputFile, columns int) error {
	if columns == 0 || columns > dialect.MaxColumns {
		return fmt.Errorf("%s: has %d columns\n  A table needs from 1 to %d.", file.name, columns, dialect.MaxColumns)
	}
	return nil
}
