//go:build !amd64 || noasm

package split

func index(text []byte, from int, delimiter byte, out []uint32) (n, stop int) {
	return indexGo(text, from, delimiter, out)
}
