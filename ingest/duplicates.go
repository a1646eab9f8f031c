package ingest

import (
	"net/url"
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

func (c content) fits(keys []container.Key) bool {
	for name, values := range c.keys {
		if !slices.ContainsFunc(keys, func(key container.Key) bool { return key.Name == name && key.Value == values[0] }) {
			return false
		}
	}
	return true
}
