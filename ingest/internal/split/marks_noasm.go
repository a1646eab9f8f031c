//go:build !amd64 || noasm

package split

func markSpans(dst []marks, text []byte, delimiter byte) { markSpansGo(dst, text, delimiter) }

func listBits(out []uint32, words []uint64, base uint32) { listBitsGo(out, words, base) }
