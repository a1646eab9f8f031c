package split

import "bytes"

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
	text = withoutHalfLineEnd(text)
	run, at := Run{Open: -1}, 0
	for {
		quote := bytes.IndexByte(text[at:], '"')
		if quote < 0 {
			run.extend(text, at, limit)
			break
		}
		quote += at
		if run.extend(text[:quote], at, limit); run.Records == limit {
			break
		}
		if at = quote + 1; opensField(text[:quote], delimiter) {
			if at = closingQuote(text, quote) + 1; at == 0 {
				run.Open = quote
				break
			}
		}
	}
	if run.Lines = run.Records; at > 0 || run.Open >= 0 {
		run.Lines = Lines(text[:run.Length])
	}
	return run
}

// CutLines is Cut for text without quoting.
func CutLines(text []byte, limit int) Run {
	run := Run{Open: -1}
	run.extend(withoutHalfLineEnd(text), 0, limit)
	run.Lines = run.Records
	return run
}

// withoutHalfLineEnd drops a final CR, which may be the first half of a CRLF.
func withoutHalfLineEnd(text []byte) []byte { return bytes.TrimSuffix(text, []byte("\r")) }

// extend adds the records that end in text[from:], which is outside quotes.
func (run *Run) extend(text []byte, from, limit int) {
	const worthCounting = 48
	if len(text)-from >= worthCounting {
		lines := Lines(text[from:])
		if lines == 0 {
			return
		}
		if run.Records+lines <= limit {
			run.Records += lines
			for run.Length = len(text); !isLineEnd(text[run.Length-1]); {
				run.Length--
			}
			return
		}
	}
	for i := from; i < len(text) && run.Records < limit; i++ {
		if c := text[i]; c == '\n' || c == '\r' && (i+1 == len(text) || text[i+1] != '\n') {
			run.Length, run.Records = i+1, run.Records+1
		}
	}
}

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
