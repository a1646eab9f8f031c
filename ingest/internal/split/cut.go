package split

import (
	"bytes"
	"math/bits"
)

// A Run is a number of whole records at the start of some text.
type Run struct {
	Length  int // in bytes
	Records int // empty lines included
	Lines   int // more than Records if quoted fields hold line ends
	Open    int // where a quoted field starts that the text leaves open, or -1
}

// Cut returns the longest run of at most limit records, given that more text may
// follow. It looks only at quotes and line ends, so that one goroutine can deal
// out records much faster than several can split them.
func Cut(text []byte, delimiter byte, limit int) Run {
	if bytes.IndexByte(text, '"') < 0 {
		return CutLines(text, limit)
	}
	text = withoutHalfLineEnd(text)
	var spans batch
	run, lines, q := Run{Open: -1}, 0, quoting{text: text, delimiter: delimiter}
	for at := 0; at < len(text); {
		for k := range spans.mark(text[at:], delimiter) {
			m := &spans[k]
			all := m.feeds | m.returns&^(m.feeds>>1)
			if next := at + spanBytes; m.returns>>63 != 0 && next < len(text) && text[next] == '\n' {
				all &^= 1 << 63
			}
			if ends := all &^ q.quoted(at, m); ends != 0 {
				for run.Records += bits.OnesCount64(ends); run.Records > limit; run.Records-- {
					ends &^= 1 << (bits.Len64(ends) - 1)
				}
				run.Length, run.Lines = at+bits.Len64(ends), lines+bits.OnesCount64(all<<bits.LeadingZeros64(ends))
				if run.Records == limit {
					return run
				}
			}
			at, lines = at+spanBytes, lines+bits.OnesCount64(all)
		}
	}
	if q.inside != 0 {
		run.Open = q.open
	}
	return run
}

// CutLines is Cut for text without quoting.
func CutLines(text []byte, limit int) Run {
	text = withoutHalfLineEnd(text)
	run := Run{Open: -1}
	for start, stretch := 0, len(text); start < len(text) && run.Records < limit; {
		end := min(start+stretch, len(text))
		if end < len(text) && text[end-1] == '\r' && text[end] == '\n' {
			end++
		}
		// Counting is far quicker than finding, so the last line is found by halving.
		switch lines := Lines(text[start:end]); {
		case lines == 0:
			start = end
		case run.Records+lines <= limit:
			run.Length, run.Records, start = start+1+bytes.LastIndexAny(text[start:end], "\r\n"), run.Records+lines, end
		default:
			stretch /= 2
		}
	}
	run.Lines = run.Records
	return run
}

// withoutHalfLineEnd drops a final CR, which may be the first half of a CRLF.
func withoutHalfLineEnd(text []byte) []byte { return bytes.TrimSuffix(text, []byte("\r")) }

// Lines counts the line ends in text.
func Lines(text []byte) int {
	n := bytes.Count(text, []byte("\n"))
	for {
		i := bytes.IndexByte(text, '\r')
		if i < 0 {
			return n
		}
		if text = text[i+1:]; len(text) == 0 || text[0] != '\n' {
			n++
		}
	}
}

// Line returns the first line of text, without its end, and what follows it.
func Line(text []byte) (line, rest []byte) {
	end := bytes.IndexAny(text, "\r\n")
	if end < 0 {
		return text, nil
	}
	if bytes.HasPrefix(text[end:], []byte("\r\n")) {
		return text[:end], text[end+2:]
	}
	return text[:end], text[end+1:]
}
