package container

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"bigfit/ingest/internal/source"
	"bigfit/internal/text/number"
)

// MaxMembers limits the entries in a folder or an archive, all that is nested in it included.
const MaxMembers = 100_000

// ErrUnlike is for a visitor to mark a table that does not go with the others.
var ErrUnlike = errors.New("the columns differ")

// count notes one more entry, of any sort.
func (w *walker) count(container string) error {
	if w.members++; w.members > MaxMembers {
		return fmt.Errorf("%s: holds more than the limit of %s files\n  Ingest them a part at a time, with --append.",
			source.NameOf(container), number.Count(MaxMembers))
	}
	return w.ctx.Err()
}

// isHidden recognises what writers and file managers leave beside data. name has slashes.
func isHidden(name string) bool {
	return slices.ContainsFunc(strings.Split(name, "/"), func(part string) bool {
		switch lower := strings.ToLower(part); {
		case part == "" || part == "." || part == "..":
			return false
		case part[0] == '_':
			return !strings.Contains(part, "=")
		default:
			return part[0] == '.' || strings.HasPrefix(part, "~$") || strings.HasSuffix(part, "_$folder$") ||
				lower == "thumbs.db" || lower == "desktop.ini"
		}
	})
}

// checkPlain refuses a table format whose files include rows that it has since deleted.
func checkPlain(container, name string) error {
	for part := range strings.SplitSeq(name, "/") {
		if format := map[string]string{"_delta_log": "Delta Lake", ".hoodie": "Hudi"}[part]; format != "" {
			return fmt.Errorf("%s: is a %s table, whose files may hold deleted rows\n  Export its current version as Parquet or CSV.", source.NameOf(container), format)
		}
	}
	return nil
}

// enter returns the place of a member, and whether it is worth opening.
func (w *walker) enter(from place, name string) (place, bool) {
	at := place{path: strings.TrimSuffix(from.path, "/") + "/" + name, keys: withKeys(from.keys, path.Dir(name)), packed: true}
	at.chosen = from.chosen || matches(w.Member, name)
	if at.chosen || slices.Contains([]string{".zip", ".tar", ".tgz", ".txz", ".tbz2"}, source.Extension(name)) {
		return at, true
	}
	w.passed.add(name)
	return at, false
}

// matches tries the pattern on every run of the name's parts, so that it can pick
// a file by its base name, or a whole folder.
func matches(pattern, name string) bool {
	pattern = path.Clean(pattern)
	parts, n := strings.Split(name, "/"), strings.Count(pattern, "/")+1
	for i := 0; i+n <= len(parts); i++ {
		run := strings.Join(parts[i:i+n], "/")
		if ok, _ := path.Match(pattern, run); ok || run == pattern {
			return true
		}
	}
	return false
}

// A listing keeps a few names of each extension, so that the odd ones show.
type listing struct {
	count int
	names []string
	kinds map[string]int
}

func (l *listing) add(name string) {
	const perKind, most = 8, 24
	if l.count++; l.kinds == nil {
		l.kinds = map[string]int{}
	}
	if kind := source.Extension(name); l.kinds[kind] < perKind && len(l.names) < most {
		l.kinds[kind]++
		l.names = append(l.names, fmt.Sprintf("%.120q", name))
	}
}

func (l *listing) String() string {
	text := strings.Join(l.names, ", ")
	if more := l.count - len(l.names); more > 0 {
		text += fmt.Sprintf(" and %s more", number.Count(more))
	}
	return text
}

// A listedError is a member's fault, with the other members.
type listedError struct{ error }

func (e listedError) Unwrap() error { return e.error }

// advise adds the members to the fault of one, if they may not all be the same table.
func (w *walker) advise(err error, container string, members *listing) error {
	_, listed := errors.AsType[listedError](err)
	if listed || w.ctx.Err() != nil || members.count < 2 || len(members.kinds) < 2 && !errors.Is(err, ErrUnlike) {
		return err
	}
	return listedError{fmt.Errorf("%w\n  %s holds %s. To read only some, give --member with a name, or a pattern such as '*.csv'.",
		err, source.NameOf(container), members)}
}

func (w *walker) noteLink(archive *source.Input, name string) {
	w.Note("link", fmt.Sprintf("warning: %s: %.120q is left out, since it is a link or a device", archive.Name, name))
}
