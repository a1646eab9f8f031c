//go:build !amd64 || noasm

package wire

func checksumVector([]byte) (sum uint32, done int) { return 0, 0 }
