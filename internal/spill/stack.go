package spill

// Stack keeps frames of arrays on a tape, to be read from either end.
type Stack struct {
	*Tape
	start int64 // of the frame being written
}

// NewStack returns an empty stack.
func (p *Pool) NewStack() *Stack { return &Stack{Tape: p.NewTape()} }

// EndFrame makes one frame of the arrays written since the last call.
func (s *Stack) EndFrame() {
	Write(s.Tape, []int64{s.start})
	s.start = s.Len()
}

// Reset empties the stack.
func (s *Stack) Reset() {
	s.Tape.Reset()
	s.start = 0
}

// NextFrame moves a reader from the end of a frame's arrays to the next frame.
func (r *Reader) NextFrame() { r.MoveTo(r.position + wordBytes) }

// FrameBefore moves a reader to the start of the frame that ends at the given
// position, and returns that start, which is where the frame before it ends.
func (r *Reader) FrameBefore(end int64) int64 {
	r.MoveTo(max(end-wordBytes, 0))
	r.MoveTo(Read[int64](r, 1)[0])
	return r.position
}
