package source

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/ulikunitz/xz"
)

// XZ decompresses r, within the limit on a window.
func XZ(r io.Reader) (io.Reader, error) {
	return xz.ReaderConfig{DictCap: maxWindow}.NewReader(bufio.NewReaderSize(&xzEnd{r: r}, headBytes))
}

// An xzEnd lets its reader end only after a stream's footer. The library takes a
// file that is cut at some other places for whole.
type xzEnd struct {
	r     io.Reader
	last  []byte // the latest bytes, up to the last that is not zero
	zeros int    // after those; they may be padding
}

const xzFooterBytes = 12

func (e *xzEnd) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	solid := bytes.TrimRight(p[:n], "\x00")
	if len(solid) > 0 {
		e.last = append(append(e.last, make([]byte, e.zeros)...), solid[max(0, len(solid)-xzFooterBytes):]...)
		e.last, e.zeros = e.last[max(0, len(e.last)-xzFooterBytes):], 0
	}
	if e.zeros = min(e.zeros+n-len(solid), xzFooterBytes); errors.Is(err, io.EOF) && !isXZFooter(e.last) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func isXZFooter(b []byte) bool {
	return len(b) == xzFooterBytes && string(b[10:]) == "YZ" && crc32.ChecksumIEEE(b[4:10]) == binary.LittleEndian.Uint32(b)
}
