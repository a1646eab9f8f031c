// Package source opens an input file or stream, undoes its compression and
// keeps a digest of its content.
package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync/atomic"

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
	Size int64  // on disk; 0 for a stream
	Head []byte // the start of the content

	ctx        context.Context
	cancel     func()
	file       *os.File // set if the content can be read again
	compressed bool
	consumed   atomic.Int64
	content    io.Reader
	hash       *xxh3.Hasher
	length     int64
	closers    []func()
}

// Open opens path, or stdin if path is Stdin.
func Open(ctx context.Context, path string, stdin io.Reader) (*Input, error) {
	in := &Input{Name: safetext.Terminal(path)}
	in.ctx, in.cancel = context.WithCancel(ctx)
	raw := stdin
	if path == Stdin {
		in.Name = "standard input"
	} else {
		file, err := in.openFile(path)
		if err != nil {
			in.Close()
			return nil, err
		}
		raw = file
	}
	if err := in.start(raw); err != nil {
		in.Close()
		return nil, err
	}
	return in, nil
}

// Check reports a path that Open is sure to fail on, so that a long run can
// fail before it starts.
func Check(path string) error {
	if path == Stdin {
		return nil
	}
	name := safetext.Terminal(path)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: %w\n  Check the name and the working folder.", name, fs.ErrNotExist)
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s: is a folder\n  Name the files in it.", name)
	}
	return nil
}

func (in *Input) openFile(path string) (*os.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	in.closers = append(in.closers, func() { _ = file.Close() })
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		in.file, in.Size = file, info.Size()
	}
	return file, nil
}

// start reads the head of the content from raw, which is at its beginning.
func (in *Input) start(raw io.Reader) error {
	in.consumed.Store(0)
	if in.file == nil {
		raw = &interruptible{ctx: in.ctx, r: raw}
	}
	content, err := in.decompress(&counted{raw, &in.consumed})
	if err != nil {
		return in.explain(err)
	}
	if in.Head, in.content, err = peek(content, headBytes); err != nil {
		return in.explain(err)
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
		err = in.explain(err)
	}
	return n, err
}

func (in *Input) explain(err error) error {
	if in.ctx.Err() != nil {
		return in.ctx.Err()
	}
	var pathErr *fs.PathError
	if in.compressed && !errors.As(err, &pathErr) {
		return fmt.Errorf("%s: cannot decompress: %w\n  The file is damaged or was cut short. Copy or export it again.", in.Name, err)
	}
	return fmt.Errorf("%s: %w", in.Name, err)
}

// Consumed returns how much of Size has been read.
func (in *Input) Consumed() int64 { return in.consumed.Load() }

// Digest identifies the content, and gives its length, once all has been read.
// It starts with a digest of the head alone, for MayEqual.
func (in *Input) Digest() (string, int64) {
	return fmt.Sprintf("%s%x", in.headDigest(), in.hash.Sum128().Bytes()), in.length
}

func (in *Input) headDigest() string { return fmt.Sprintf("%016x-", xxh3.Hash(in.Head)) }

// MayEqual returns a test of whether a digest could be this content's, judged
// by the head.
func (in *Input) MayEqual() func(digest string) bool {
	prefix := in.headDigest()
	return func(digest string) bool { return strings.HasPrefix(digest, prefix) }
}

// Prescan returns the digest and then starts the content again. A stream is
// kept in a scratch file in dir meanwhile.
func (in *Input) Prescan(dir string) (string, error) {
	if err := in.drain(dir, in.file == nil); err != nil {
		return "", err
	}
	digest, _ := in.Digest()
	return digest, in.start(io.NewSectionReader(in.file, 0, in.Size))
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
	if in.Size, err = io.Copy(scratch, in); err != nil {
		return err
	}
	in.file, in.compressed = scratch, false
	return nil
}

// Abort makes reads fail, one that is waiting included. Any goroutine may call it.
func (in *Input) Abort() { in.cancel() }

// Close releases the file and any scratch file. It leaves stdin open.
func (in *Input) Close() {
	in.cancel()
	for _, release := range in.closers {
		release()
	}
	in.closers = nil
}

type counted struct {
	io.Reader
	total *atomic.Int64
}

func (c *counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.total.Add(int64(n))
	return n, err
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
