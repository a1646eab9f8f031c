package container

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"bigfit/internal/safefile"
	"bigfit/internal/store/format"
	"bigfit/internal/text/safetext"
)

func (w *walker) folder(from place) error {
	names, err := w.listFolder(from.path, "", nil)
	if err != nil {
		return err
	}
	var members listing
	for _, name := range names {
		members.add(name)
	}
	for _, name := range names {
		if at, wanted := w.enter(from, name); wanted {
			if err := w.file(at); err != nil {
				return w.advise(err, from.path, &members)
			}
		}
	}
	return nil
}

// listFolder names the files under root/dir, in byte order, through symbolic links too.
func (w *walker) listFolder(root, dir string, above []fs.FileInfo) (names []string, err error) {
	entries, err := os.ReadDir(filepath.Join(root, dir))
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		if err := checkPlain(root, entry.Name()); err != nil {
			return nil, err
		}
		if isHidden(entry.Name()) || safefile.IsScratch(entry.Name()) {
			continue
		}
		if err := w.count(root); err != nil {
			return nil, err
		}
		full := filepath.Join(root, name)
		info, err := os.Stat(full)
		switch {
		case err != nil:
			return nil, err
		case slices.ContainsFunc(above, func(outer fs.FileInfo) bool { return os.SameFile(outer, info) }):
			return nil, fmt.Errorf("%s: is a link to a folder that holds it\n  Remove the link.", safetext.Terminal(full))
		case info.IsDir():
			inner, err := w.listFolder(root, name, append(above, info))
			if err != nil {
				return nil, err
			}
			names = append(names, inner...)
		case !info.Mode().IsRegular():
			w.Note("link", safetext.Terminal(full)+": left out, since it is not an ordinary file")
		case format.IsStore(full): // such as the one being written
		default:
			names = append(names, name)
		}
	}
	return names, nil
}
