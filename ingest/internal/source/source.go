// Package source opens an input file or stream, undoes its compression and
// keeps a digest of its content.
package source

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/zeebo/xxh3"

	"bigfit/internal/safefile"
	"bigfit/internal/text/safetext"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

const headBytes = 64 << 10

// An Input reads the decompressed content of one file. Reads fail once the
// context given to Open is cancelled.
type Input struct {
	Name string // for messages
	Head []byte // the start of the content

	ctx        context.Context
	cancel     func()
	abort      func()
	origin     *origin
	depth      int      // how many archives it is in
	file       *os.File // set if the content can be read again
	size       int64    // of file
	compressed bool
	limited    bool // see LimitExpansion
	content    io.Reader
	hash       *xxh3.Hasher
	length     int64
	closers    []func()
}

// Open opens path, or stdin if path is Stdin.
func Open(ctx context.Context, path string, stdin io.Reader) (*Input, error) {
	in := &Input{Name: NameOf(path)}
	in.ctx, in.cancel = context.WithCancel(ctx)
	raw := stdin
	if path != Stdin {
		file, err := in.openFile(path)
		if err != nil {
			in.Close()
			return nil, err
		}
		raw = file
	}
	in.abort, in.origin = in.cancel, &origin{name: in.Name, size: in.size}
	if in.file == nil {
		raw = &interruptible{ctx: in.ctx, r: raw}
	}
	if err := in.start(raw); err != nil {
		in.Close()
		return nil, err
	}
	return in, nil
}

// NameOf is what messages call a path.
func NameOf(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return safetext.Terminal(path)
}

// Check reports a path that Open is sure to fail on, so that a long run can
// fail before it starts.
func Check(path string) error {
	if path == Stdin {
		return nil
	}
	name := safetext.Terminal(path)
	_, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w\n  Check the name and the working folder.", name, fs.ErrNotExist)
	}
	return err
}

func (in *Input) openFile(path string) (*os.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	in.closers = append(in.closers, func() { _ = file.Close() })
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		in.file, in.size = file, info.Size()
	}
	return file, nil
}

// start reads the head of the content from raw, which is at its beginning.
func (in *Input) start(raw io.Reader) error {
	if in.depth == 0 {
		in.origin.consumed.Store(0)
		raw = counted{raw, &in.origin.consumed}
	}
	content, err := in.decompress(raw)
	if err != nil {
		return in.Explain(err)
	}
	if in.Head, in.content, err = peek(content, headBytes); err != nil {
		return in.Explain(err)
	}
	in.hash, in.length = xxh3.New(), 0
	return nil
}

// peek returns up to n bytes from the start of r, and a reader of all of r.
func peek(r io.Reader, n int64) ([]byte, io.Reader, error) {
	head, err := io.ReadAll(io.LimitReader(r, n))
	if int64(len(head)) < n {
		return head, bytes.NewReader(head), err // a terminal would wait for a second end of input
	}
	return head, io.MultiReader(bytes.NewReader(head), r), err
}

func (in *Input) Read(p []byte) (int, error) {
	if err := in.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := in.content.Read(p)
	_, _ = in.hash.Write(p[:n])
	in.length += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, in.Explain(err)
	}
	return n, cmp.Or(in.countExpansion(n), err)
}

// Digest identifies the content, and gives its length, once all has been read.
// It starts with HeadDigest and a hyphen.
func (in *Input) Digest() (string, int64) {
	return fmt.Sprintf("%s-%x", in.HeadDigest(), in.hash.Sum128().Bytes()), in.length
}

// HeadDigest identifies the start of the content, before any has been read.
func (in *Input) HeadDigest() string { return fmt.Sprintf("%016x", xxh3.Hash(in.Head)) }

// Prescan returns the digest and then starts the content again. A stream is
// kept in a scratch file in dir meanwhile.
func (in *Input) Prescan(dir string) (string, error) {
	if err := in.drain(dir, in.file == nil); err != nil {
		return "", err
	}
	digest, _ := in.Digest()
	in.origin.expanded[in.depth] -= min(in.length, in.origin.expanded[in.depth]) // it will be counted again
	return digest, in.start(io.NewSectionReader(in.file, 0, in.size))
}

// Whole reads all the content and returns it for random access, from a scratch
// file in dir if need be.
func (in *Input) Whole(dir string) (*io.SectionReader, error) {
	if err := in.drain(dir, in.file == nil || in.compressed); err != nil {
		return nil, err
	}
	return io.NewSectionReader(in.file, 0, in.length), nil
}

func (in *Input) drain(dir string, keep bool) error {
	if !keep {
		_, err := io.Copy(io.Discard, in)
		return err
	}
	scratch, remove, err := safefile.Scratch(dir)
	if err != nil {
		return err
	}
	in.closers = append(in.closers, remove)
	if in.size, err = io.Copy(scratch, in); err != nil {
		return err
	}
	in.file, in.compressed = scratch, false
	return nil
}

// Abort makes reads fail, one that is waiting included. Any goroutine may call it.
func (in *Input) Abort() { in.abort() }

// Close releases the file and any scratch file. It leaves stdin open.
func (in *Input) Close() {
	in.cancel()
	for _, release := range in.closers {
		release()
	}
	in.closers = nil
}

// interruptible gives up on a read that blocks, as a pipe's may for ever, when
// its context is cancelled. The caller must not reuse the buffer after that.
type interruptible struct {
	ctx context.Context
	r   io.Reader
}

func (i *interruptible) Read(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = Fill(i.r, p)
		done <- err
	}()
	select {
	case err := <-done:
		return n, err
	case <-i.ctx.Done():
		return 0, i.ctx.Err()
	}
}

// Fill reads until p is full or r fails. Unlike io.ReadFull it gives io.EOF for
// the end of r, and so keeps that apart from a truncated compressed stream.
func Fill(r io.Reader, p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var got int
		got, err = r.Read(p[n:])
		n += got
	}
	return n, err
}
