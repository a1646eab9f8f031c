package source

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"
)

// An explained error already says where and why, so the readers around it pass it on.
type explained struct{ error }

func (e explained) Unwrap() error { return e.error }

// Explain words an error met in reading the content, or anything packed in it.
func (in *Input) Explain(err error) error {
	if in.ctx.Err() != nil {
		return in.ctx.Err()
	}
	if known, ok := errors.AsType[explained](err); ok {
		return known
	}
	_, system := errors.AsType[*fs.PathError](err)
	_, largeDictionary := errors.AsType[*lzma.ErrDictSize](err)
	switch {
	case system || !in.compressed && !in.limited:
		err = fmt.Errorf("%s: %w", in.Name, err)
	case errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		err = fmt.Errorf("%s: its zstd window is over the limit of %d MiB, as zstd --long can make it\n"+
			"  Pipe it in: zstd -dc --long=31 FILE | bigfit ingest - -o STORE", in.Name, maxWindow>>20)
	case largeDictionary:
		err = fmt.Errorf("%s: its xz dictionary is over the limit of %d MiB\n  Pipe it in: xz -dc FILE | bigfit ingest - -o STORE", in.Name, maxWindow>>20)
	case errors.Is(err, errTrailing):
		err = fmt.Errorf("%s: %w\n  Something was added to the file. If that is not rows, pipe it in: gzip -dc FILE | bigfit ingest - -o STORE", in.Name, err)
	default:
		err = fmt.Errorf("%s: cannot decompress: %w\n  The file is damaged or was cut short. Copy or export it again.", in.Name, err)
	}
	return explained{err}
}
