package wire

// Problem is what is wrong with some bytes. Whoever knows their place turns it
// into a fault.
type Problem string

func (p Problem) Error() string { return string(p) }

// The usual problems.
const (
	ErrChecksum  Problem = "checksum mismatch"
	ErrMalformed Problem = "malformed contents"
)
