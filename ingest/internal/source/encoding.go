package source

import (
	"bytes"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"bigfit/internal/text/usage"
)

// Encoding returns the character encoding of that name, or nil for "".
func Encoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	lower := strings.ToLower(name)
	for _, alias := range []string{lower, strings.ReplaceAll(lower, "-", ""), windowsAliases[lower]} {
		if found, err := htmlindex.Get(alias); err == nil && found != encoding.Replacement {
			return found, nil
		}
	}
	return nil, usage.Errorf("--encoding: unknown encoding %q\n  Use a name such as utf-8, utf-16le, windows-1252, windows-1250 or shift_jis.", name)
}

var windowsAliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
	"utf16": "utf-16", "utf16le": "utf-16le", "utf16be": "utf-16be", "utf-8-bom": "utf-8", "utf-8-sig": "utf-8",
}

var byteOrderMarks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xef\xbb\xbf", "UTF-8 with a byte-order mark", unicode.UTF8},
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// Text returns the content decoded to UTF-8, and what was detected, if anything.
// A byte-order mark wins over the given encoding, which may be nil. Content
// taken for UTF-8 is passed on unchecked.
func (in *Input) Text(given encoding.Encoding) (text io.Reader, detected string, err error) {
	for _, known := range byteOrderMarks {
		if bytes.HasPrefix(in.Head, []byte(known.mark)) {
			_, err := io.CopyN(io.Discard, in, int64(len(known.mark)))
			return in.decoded(known.encoding), known.name, err
		}
	}
	if given != nil {
		return in.decoded(given), "", nil
	}
	if order, ok := unmarkedUTF16(in.Head); ok {
		return in.decoded(unicode.UTF16(order, unicode.IgnoreBOM)), "UTF-16", nil
	}
	return in, "", nil
}

func (in *Input) decoded(from encoding.Encoding) io.Reader {
	if from == unicode.UTF8 {
		return in
	}
	return transform.NewReader(in, from.NewDecoder())
}

// unmarkedUTF16 looks for the zero in every other byte that digits and
// separators have in UTF-16.
func unmarkedUTF16(head []byte) (unicode.Endianness, bool) {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	few := max(1, len(head)/8) // one is a stray NUL
	if zeros[0] > zeros[1] {
		return unicode.BigEndian, zeros[0] > few && zeros[0] > 8*zeros[1]
	}
	return unicode.LittleEndian, zeros[1] > few && zeros[1] > 8*zeros[0]
}
