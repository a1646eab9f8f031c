package formula

import (
	"sync/atomic"

	"bigfit/internal/pass"
	"bigfit/internal/rows"
)

// omissions tell which rows a formula leaves out of a table, so that two fits can be known to
// have the same. They are gathered as the fit's own passes read each block, and cost no pass.
type omissions struct {
	formula *Formula
	blocks  []atomic.Uint64 // twice the sum of a hash of each such row, plus one; 0 until it is known
}

func (t *Table) omissionsOf(f *Formula) *omissions {
	if t.omitted == nil || t.omitted.formula != f {
		t.omitted = &omissions{f, make([]atomic.Uint64, t.Blocks())}
	}
	return t.omitted
}

// Omissions returns those of a fit to t, so that the passes of a cluster can gather them too.
func (z *Frozen) Omissions(t *Table) pass.Ledger { return t.omissionsOf(z.plan.Formula) }

func (o *omissions) Word(block int) uint64          { return o.blocks[block].Load() }
func (o *omissions) SetWord(block int, word uint64) { o.blocks[block].Store(word) }

// Omitted returns a digest of the rows that the fit left out, from a block on. The digests of
// two runs of blocks add up. It reports false if some block was never read from end to end.
func (z *Frozen) Omitted(t *Table, firstBlock int) (digest uint64, known bool) {
	blocks := t.omissionsOf(z.plan.Formula).blocks
	for block := firstBlock; block < len(blocks); block++ {
		sum := blocks[block].Load()
		if sum == 0 {
			return 0, false
		}
		digest += sum - 1
	}
	return digest, true
}

// omissionRun follows one reader through a block.
type omissionRun struct {
	next int64 // the row that carries the run on
	sum  uint64
}

func (r *reader) recordOmissions(block int) {
	run, all := &r.omitting, r.source.omissions
	if r.lo == 0 {
		*run = omissionRun{next: r.first}
	}
	if all == nil || run.next != r.first || all.blocks[block].Load() != 0 {
		run.next = -1
		return
	}
	if !r.allUsed() {
		for i, fate := range r.fates {
			if fate != used {
				run.sum += 2 * rows.SplitMix64(uint64(r.first)+uint64(i))
			}
		}
	}
	if run.next += int64(r.hi - r.lo); r.hi == r.table.BlockRows(block) {
		all.blocks[block].Store(run.sum + 1)
	}
}
