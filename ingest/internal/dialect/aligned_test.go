package dialect

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"testing/iotest"
)

// Collapsing changes nothing but spaces and tabs, and does not depend on how the reads fall.
func FuzzCollapser(f *testing.F) {
	f.Add([]byte("  a  \"b  \"\" c\" d\t e \r\n f"), true)
	f.Fuzz(func(t *testing.T, text []byte, wide bool) {
		gap := map[bool]int{false: 1, true: 2}[wide]
		whole := (&Collapser{Gap: gap}).Append(nil, text)
		pieces, err := io.ReadAll((&Collapser{Gap: gap}).Reader(iotest.OneByteReader(bytes.NewReader(text))))
		solid := func(b []byte) []byte {
			return slices.DeleteFunc(bytes.Clone(b), func(c byte) bool { return c == ' ' || c == '\t' })
		}
		if err != nil || !bytes.Equal(whole, pieces) || !bytes.Equal(solid(whole), solid(text)) {
			t.Errorf("%q became %q, and %q in pieces (%v)", text, whole, pieces, err)
		}
	})
}
