package main

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func filesIn(t *testing.T, files fs.FS) (names []string) {
	t.Helper()
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return names
}

func TestTheManualComesWithWhatItLinksTo(t *testing.T) {
	checkout := fstest.MapFS{
		"README.md":      {Data: []byte("[page](docs/page.md#top), [site](https://example.com/a) and `a[x](b)`")},
		"docs/page.md":   {Data: []byte("[script](../dask/runner.py), [back](../README.md) and [here](#top)")},
		"r/DESCRIPTION":  {},
		"dask/runner.py": {},
		"dask/dask.go":   {},
	}
	root := t.TempDir()
	if err := copyManual(root, checkout); err != nil {
		t.Fatal(err)
	}
	want := []string{"README.md", "dask/runner.py", "docs/page.md", "r/DESCRIPTION"}
	if got := filesIn(t, os.DirFS(root)); !slices.Equal(got, want) {
		t.Errorf("copied %q, want %q", got, want)
	}
	delete(checkout, "dask/runner.py")
	if err := copyManual(t.TempDir(), checkout); err == nil || !strings.Contains(err.Error(), "dask/runner.py") {
		t.Errorf("a broken link gave %v", err)
	}
}

var (
	heading     = regexp.MustCompile(`(?m)^#+ (.*?)\r?$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func hasAnchor(page []byte, anchor string) bool {
	return slices.ContainsFunc(heading.FindAllSubmatch(page, -1), func(match [][]byte) bool {
		return anchor == strings.ReplaceAll(strings.ToLower(string(punctuation.ReplaceAll(match[1], nil))), " ", "-")
	})
}

func TestEveryLinkInAnArchiveResolves(t *testing.T) {
	root := t.TempDir()
	if err := copyManual(root, os.DirFS("../..")); err != nil {
		t.Fatal(err)
	}
	archive, anchors := os.DirFS(root), 0
	for _, page := range filesIn(t, archive) {
		content, err := fs.ReadFile(archive, page)
		if err != nil {
			t.Fatal(err)
		}
		for _, l := range localLinks(page, content) {
			if l.anchor == "" {
				continue // copyManual has found the file
			}
			anchors++
			if target, err := fs.ReadFile(archive, l.file); err != nil || !hasAnchor(target, l.anchor) {
				t.Errorf("%s links to %s#%s, which is not there", page, l.file, l.anchor)
			}
		}
	}
	if anchors == 0 {
		t.Error("the manual links to no heading")
	}
}
