package expr

import (
	"bytes"
	"strconv"

	"bigfit/internal/formula/syntax"
)

// Paired is the factor of the combinations of some values that occur, with : between their
// parts. Unlike interaction, it costs nothing for those that do not.
func (c *Compiler) Paired(at *syntax.Node, parts []*Node) *Node {
	quoted := func(x *Node) *Node {
		return c.recode(at, Factor, c.Factor(x.Syntax, x), func(level string) (string, bool) {
			if bytes.ContainsAny([]byte(level), `:"`) { // or two combinations could read alike
				level = strconv.Quote(level)
			}
			return level, true
		})
	}
	joined := quoted(parts[0])
	for _, x := range parts[1:] {
		joined = c.node(at, Factor, startPairing, joined, quoted(x))
	}
	return joined
}

func startPairing() step {
	codes := map[[2]int32]int32{}
	var epochs [2]uint64
	return func(out *Vector, in []*Vector) {
		a, b := in[0], in[1]
		if now := [2]uint64{a.Levels.epoch, b.Levels.epoch}; now != epochs || len(codes) > maxLabels {
			epochs = now
			clear(codes)
			out.Levels.reset()
		}
		for i := range out.Codes {
			pair := [2]int32{a.Codes[i], b.Codes[i]}
			code, known := codes[pair]
			switch {
			case pair[0] < 0 || pair[1] < 0:
				code = -1
			case !known:
				code = out.Levels.add(bytes.Join([][]byte{a.Levels.Values[pair[0]], b.Levels.Values[pair[1]]}, []byte(":")))
				codes[pair] = code
			}
			out.Codes[i] = code
		}
	}
}
