package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// copyManual copies the README, the manual and the files that they link to, so
// that no link breaks in an archive. The R package must be of the same release.
func copyManual(root string, checkout fs.FS) error {
	if _, err := fs.Stat(checkout, "README.md"); err != nil {
		return fmt.Errorf("run this from the root of the checkout: %w", err)
	}
	copied := map[string]bool{}
	for wanted := []string{"README.md", "docs", "r"}; len(wanted) > 0; wanted = wanted[1:] {
		err := fs.WalkDir(checkout, wanted[0], func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || copied[name] {
				return err
			}
			copied[name] = true
			content, err := fs.ReadFile(checkout, name)
			if err != nil {
				return err
			}
			for _, l := range localLinks(name, content) {
				wanted = append(wanted, l.file)
			}
			return writeFile(filepath.Join(root, name), content)
		})
		if err != nil {
			return fmt.Errorf("copying the manual and what it links to: %w", err)
		}
	}
	return nil
}

func writeFile(name string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	return os.WriteFile(name, content, 0o644)
}

type link struct {
	file   string // from the root of the checkout
	anchor string
}

var (
	markdownCode = regexp.MustCompile("(?s)```.*?```|`[^`\n]*`")
	markdownLink = regexp.MustCompile(`\]\(([^)\s]+)\)`)
)

func localLinks(page string, content []byte) []link {
	if path.Ext(page) != ".md" {
		return nil
	}
	var links []link
	for _, match := range markdownLink.FindAllSubmatch(markdownCode.ReplaceAll(content, nil), -1) {
		switch file, anchor, _ := strings.Cut(string(match[1]), "#"); {
		case file == "":
			links = append(links, link{page, anchor})
		case !strings.Contains(file, "://"):
			links = append(links, link{path.Join(path.Dir(page), file), anchor})
		}
	}
	return links
}
