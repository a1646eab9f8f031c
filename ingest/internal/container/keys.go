package container

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"
)

// A Key is a column that a folder's name gives, as in year=2024: Hive's partitioning.
type Key struct {
	Name, Value string // Value is "" if missing
	// Outer marks one from the path as it was given. It does not widen a table that lacks it.
	Outer bool
	// Spare marks one from above a file that was named itself. It only fills a column that the table has.
	Spare bool
}

func parseKey(part string) (Key, bool) {
	name, value, ok := strings.Cut(part, "=")
	if value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL" {
		value = ""
	}
	return Key{Name: unescape(name), Value: unescape(value)}, ok && name != ""
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// withKeys adds those of a path with slashes. The deeper of two with one name wins.
func withKeys(keys []Key, dir string) []Key {
	keys = slices.Clone(keys)
	for part := range strings.SplitSeq(dir, "/") {
		if key, ok := parseKey(part); ok {
			keys = append(slices.DeleteFunc(keys, func(k Key) bool { return k.Name == key.Name }), key)
		}
	}
	return keys
}

// ownKeys returns those that end a path, so that one day's folder can be appended alone.
func ownKeys(dir string, spare bool) []Key {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	parts := strings.Split(filepath.ToSlash(dir), "/")
	first := len(parts)
	for first > 0 && strings.Contains(parts[first-1], "=") {
		first--
	}
	keys := withKeys(nil, strings.Join(parts[first:], "/"))
	for i := range keys {
		keys[i].Outer, keys[i].Spare = true, spare
	}
	return keys
}
