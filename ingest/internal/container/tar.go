package container

import (
	"archive/tar"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path"

	"bigfit/ingest/internal/source"
)

const tarBlock = 512

// isTar goes by a header's checksum, since the oldest format has no magic word.
func isTar(head []byte) bool {
	if len(head) < tarBlock || bytes.IndexByte(head[:tarBlock], 0) < 0 {
		return false
	}
	header, _ := tar.NewReader(bytes.NewReader(head)).Next()
	return header != nil
}

func (w *walker) tar(in *source.Input, from place) error {
	in.LimitExpansion()
	archive := newTarStream(in)
	var members listing
	for {
		name, err := w.nextFile(archive, from)
		if err != nil || name == "" {
			return err
		}
		members.add(name)
		at, wanted := w.enter(from, name)
		if !wanted {
			continue
		}
		if failure := w.nested(in, name, archive.members, at); failure != nil {
			// The rest can be listed only by reading through them, which is worth so much.
			const maxListed = 256 << 20
			for archive.end = archive.offset + maxListed; ; members.add(name) {
				if name, _ = w.nextFile(archive, from); name == "" {
					return w.advise(failure, from.path, &members)
				}
			}
		}
	}
}

// nextFile moves to the next ordinary file, and returns "" at the end of the archive.
func (w *walker) nextFile(archive *tarStream, from place) (string, error) {
	for {
		header, err := archive.members.Next()
		switch {
		case header != nil: // with an error, if its path leads elsewhere, which does no harm here
		case errors.Is(err, io.EOF):
			return "", archive.checkEnd()
		default:
			return "", archive.in.Explain(err)
		}
		name := path.Clean(header.Name)
		if err := cmp.Or(w.count(from.path), checkPlain(from.path, name)); err != nil {
			return "", err
		}
		switch mode := header.FileInfo().Mode(); {
		case mode.IsDir() || header.Typeflag == tar.TypeXGlobalHeader || isHidden(name):
		case !mode.IsRegular() || header.Typeflag == tar.TypeLink:
			w.noteLink(archive.in, name)
		default:
			return name, nil
		}
	}
}

// A tarStream watches the bytes of an archive go by. The library takes one that is
// cut between members for whole, and stops at the first of two that are joined.
type tarStream struct {
	in          *source.Input
	members     *tar.Reader
	offset, end int64
	zeros       int64 // that the bytes so far end in
}

func newTarStream(in *source.Input) *tarStream {
	s := &tarStream{in: in, end: math.MaxInt64}
	s.members = tar.NewReader(s)
	return s
}

func (s *tarStream) Read(p []byte) (int, error) {
	if s.offset > s.end {
		return 0, io.ErrUnexpectedEOF
	}
	n, err := s.in.Read(p)
	zeros := n - len(bytes.TrimRight(p[:n], "\x00"))
	if zeros < n {
		s.zeros = 0
	}
	s.offset, s.zeros = s.offset+int64(n), s.zeros+int64(zeros)
	return n, err
}

// checkEnd reads on past the last member, which also checks any compression's checksum.
func (s *tarStream) checkEnd() error {
	if s.zeros < tarBlock {
		return s.in.Explain(io.ErrUnexpectedEOF)
	}
	rest, err := io.Copy(io.Discard, s)
	if err == nil && s.zeros < rest {
		return fmt.Errorf("%s: has more after the end of its tar archive\n  If several were joined, name them one by one.", s.in.Name)
	}
	return err
}
