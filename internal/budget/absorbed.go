package budget

import "math"

// Bytes that a fit with absorbed effects holds.
const (
	levelBytes    = 32  // for any level: its count, score, fate, group and chunk, and the end of its label
	effectBytes   = 32  // for each effect: two steps, its slope's origin and a direction
	planeBytes    = 16  // for each element of a level's block, and of its root
	panelBytes    = 32  // for each effect, in a panel of four columns
	solverBytes   = 320 // for a level in a preconditioner's graph, with the edge that joins it, and beside the smallest factors
	chunkRowBytes = 48  // for each row of the chunk that is being made, and its share of the others' buffers

	// What spills is read back from the system's cache about as quickly, so its pools stay small.
	// Tables are read most often, and may have room for a few cells for each level.
	mostLedger, mostTables, mostRouting, tableLevelBytes = 8 << 20, 16 << 20, 8 << 20, 32
	// levelShare of the budget may go to what cannot spill.
	levelShare = 0.85
)

// Factor is the size of an absorbed factor.
type Factor struct {
	Levels, Sets int
	Text         int64 // bytes of labels
}

// Absorbed is the plan for a fit with absorbed effects, in bytes. The shares add up to no
// more than the budget, unless that is less than Needed.
type Absorbed struct {
	Levels int64 // all that follows the levels or the columns, and cannot spill
	Needed int64 // the least budget that has room for that

	Ledger  int64 // the rows' levels
	Routing int64 // their weights, on the way to the tables
	Tables  int64 // of the pairs of levels that occur
	Grids   int64 // tables that have every pair
	Graphs  int64 // the preconditioner's edges

	ChunkRows int64 // whose pairs of levels are sorted at a time

	// ScoreSums takes the place of Routing, Tables, Grids and Graphs once the fit has ended.
	ScoreSums int64
}

// chunkRows follows the square root of the rows, where a chunk and the buffers of all the others take least.
func chunkRows(rows int64) int64 { return max(1<<17, int64(math.Sqrt(2048*float64(rows)))) }

// NewAbsorbed plans a fit of so many rows, with so many columns that are not absorbed.
func NewAbsorbed(total int64, factors []Factor, columns int, rows int64) Absorbed {
	panels, width := int64(columns+4)/4, int64(columns+2) // the score is a column too
	levels, major, tables := 16*width*width+4096*width, int64(0), int64(mostTables)
	for _, f := range factors {
		count, sets := int64(f.Levels), int64(f.Sets)
		levels += f.Text*5/4 + count*(levelBytes+sets*(effectBytes+2*panels*panelBytes+(sets+1)*planeBytes/2))
		// All but the largest are solved for by conjugate gradients.
		solving := count * (sets*(panels+3)*panelBytes + solverBytes)
		levels, major, tables = levels+solving, max(major, solving), tables+count*tableLevelBytes
	}
	levels += min(rows, chunkRows(rows))*chunkRowBytes*int64(len(factors)-1) - major

	spare := max(total-levels, 0)
	p := Absorbed{
		Levels: levels, Needed: int64(math.Ceil(float64(levels) / levelShare)),
		Ledger: min(spare/16, mostLedger), Routing: min(spare/16, mostRouting), Tables: min(spare/6, tables),
		Grids: spare * 2 / 5, Graphs: spare / 4, ChunkRows: chunkRows(rows),
	}
	p.ScoreSums = p.Routing + p.Tables + p.Grids + p.Graphs
	return p
}
