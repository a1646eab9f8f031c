package ingest

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"bigfit/ingest/internal/container"
)

// contents knows the files that are in the store or have been read, by the digest
// of their first bytes.
type contents map[string][]content

// A content is one file. The same bytes under other keys are other rows.
type content struct {
	digest string
	keys   url.Values
	holder string // for messages
}

// withKeys completes a file's digest, as the store records it.
func withKeys(digest string, keys []container.Key) string {
	values := url.Values{}
	for _, key := range keys {
		values.Set(key.Name, key.Value)
	}
	return strings.TrimSuffix(digest+"?"+values.Encode(), "?")
}

func (c contents) add(recorded, holder string) {
	digest, query, _ := strings.Cut(recorded, "?")
	head, _, _ := strings.Cut(digest, "-")
	keys, _ := url.ParseQuery(query) // withKeys wrote it
	c[head] = append(c[head], content{digest, keys, holder})
}

// find says where a table's content was seen before, or returns "". It reads the
// table through only if its first bytes are familiar.
func (c contents) find(t *container.Table, scratchDir string) (holder string, err error) {
	var digest string
	for _, seen := range c[t.HeadDigest()] {
		if !seen.fits(t.Keys) {
			continue
		}
		if digest == "" {
			if digest, err = t.Prescan(scratchDir); err != nil {
				return "", err
			}
		}
		if digest == seen.digest {
			return seen.holder, nil
		}
	}
	return "", nil
}

// noteRewritten warns of a file that has changed in a folder or archive that is
// otherwise in the store already, since its old rows are then there twice.
func (j *job) noteRewritten() {
	base := j.writer.Base()
	if base == nil || len(j.skipped) == 0 {
		return
	}
	stored := map[string]bool{}
	for _, added := range base.History.Appends {
		for _, file := range added.Files {
			stored[filepath.Clean(file.Name)] = true
		}
	}
	for _, file := range j.files {
		if file.packed && stored[filepath.Clean(file.Name)] {
			j.noteFile("rewritten", fmt.Sprintf("warning: %s: has changed since it was added, and all its rows were added again. If it only grew, use bigfit undo.", file.name))
		}
	}
}

func (c content) fits(keys []container.Key) bool {
	for name, values := range c.keys {
		if !slices.ContainsFunc(keys, func(key container.Key) bool { return key.Name == name && key.Value == values[0] }) {
			return false
		}
	}
	return true
}
