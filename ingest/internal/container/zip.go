package container

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"

	"bigfit/ingest/internal/source"
	"bigfit/ingest/internal/xlsx"
	"bigfit/internal/text/number"
)

// maxZipDirectory limits the list of members, which is held whole.
const maxZipDirectory = 32 << 20

func isZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

func (w *walker) zip(in *source.Input, from place) error {
	archive, err := w.openZip(in)
	if err != nil {
		return err
	}
	if xlsx.IsDocument(archive) {
		return w.workbook(in, archive, from)
	}
	files, members, err := w.listZip(in, archive, from)
	if err != nil {
		return err
	}
	for _, file := range files {
		if at, wanted := w.enter(from, file.Name); wanted {
			if err := w.zipMember(in, file, at); err != nil {
				return w.advise(err, from.path, members)
			}
		}
	}
	return nil
}

func (w *walker) openZip(in *source.Input) (*zip.Reader, error) {
	in.LimitExpansion()
	content, err := in.RandomAccess(w.ScratchDir)
	if err != nil {
		return nil, err
	}
	rationed := &rationedReader{content, maxZipDirectory}
	archive, err := zip.NewReader(rationed, content.Size())
	switch {
	case rationed.left < 0 || archive != nil && len(archive.File) > MaxMembers:
		return nil, fmt.Errorf("%s: its list of members is past the limit of %s files or %d MiB\n  Unpack it, and ingest a part at a time with --append.",
			in.Name, number.Count(MaxMembers), maxZipDirectory>>20)
	case archive == nil: // it comes with an error too if a path leads elsewhere, which does no harm here
		return nil, in.Explain(err)
	}
	rationed.left = math.MaxInt64
	for method, open := range zipMethods {
		archive.RegisterDecompressor(method, open)
	}
	return archive, in.CheckExpansion(declaredSize(archive), source.MaxExpansion)
}

// declaredSize shows a bomb at once, even one whose members overlap: none gives more than it declares.
func declaredSize(archive *zip.Reader) (bytes float64) {
	for _, file := range archive.File {
		bytes += float64(file.UncompressedSize64)
	}
	return bytes
}

type rationedReader struct {
	io.ReaderAt
	left int64
}

func (r *rationedReader) ReadAt(p []byte, offset int64) (int, error) {
	if r.left -= int64(len(p)); r.left < 0 {
		return 0, io.ErrUnexpectedEOF
	}
	return r.ReaderAt.ReadAt(p, offset)
}

// zipMethods are by their numbers in PKWARE's application note.
var zipMethods = map[uint16]zip.Decompressor{
	zip.Deflate: flate.NewReader,
	12:          func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) },
	93:          func(r io.Reader) io.ReadCloser { return orFailure(source.Zstd(r)) },
	95: func(r io.Reader) io.ReadCloser {
		content, err := source.XZ(r)
		return orFailure(io.NopCloser(content), err)
	},
}

func orFailure(r io.ReadCloser, err error) io.ReadCloser {
	if err != nil {
		failing, w := io.Pipe()
		w.CloseWithError(err)
		return failing
	}
	return r
}

// listZip returns the ordinary files in the order that a folder would have.
func (w *walker) listZip(in *source.Input, archive *zip.Reader, from place) (files []*zip.File, members *listing, err error) {
	for _, file := range archive.File {
		mode := file.Mode()
		name := strings.ReplaceAll(file.Name, `\`, "/") // as some Windows tools write it
		file.Name = path.Clean(name)
		if err := cmp.Or(w.count(from.path), checkPlain(from.path, name)); err != nil {
			return nil, nil, err
		}
		switch {
		case name == "META-INF/manifest.xml":
			return nil, nil, fmt.Errorf("%s: is an OpenDocument file, which cannot be read directly\n  Save the sheet as .xlsx or CSV.", in.Name)
		case mode.IsDir() || strings.HasSuffix(name, "/") || isHidden(name):
		case mode&fs.ModeSymlink != 0:
			w.noteLink(in, name)
		default:
			files = append(files, file)
		}
	}
	slices.SortStableFunc(files, func(a, b *zip.File) int {
		return slices.Compare(strings.Split(a.Name, "/"), strings.Split(b.Name, "/"))
	})
	members = &listing{}
	for _, file := range files {
		members.add(file.Name)
	}
	return files, members, nil
}

func (w *walker) zipMember(in *source.Input, file *zip.File, at place) error {
	const encrypted = 1
	if file.Flags&encrypted != 0 {
		return fmt.Errorf("%s: %.120q is encrypted\n  Unpack it with its password first.", in.Name, file.Name)
	}
	content, err := file.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		method := cmp.Or(map[uint16]string{9: "Deflate64", 14: "LZMA", 98: "PPMd"}[file.Method], fmt.Sprint("method ", file.Method))
		return fmt.Errorf("%s: %.120q is compressed with %s, which cannot be read directly\n  Unpack it first.", in.Name, file.Name, method)
	} else if err != nil {
		return in.Explain(err)
	}
	defer func() { _ = content.Close() }() // it was only read
	return w.nested(in, file.Name, content, at)
}
