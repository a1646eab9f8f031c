package colstore

import (
	"os"
	"regexp"
	"strconv"
	"testing"
)

func TestAPassAllocatesNothing(t *testing.T) {
	table := mustOpen(t, newStore(t, sampleTable(8192), 2048))
	c := table.NewCursor(allColumns(table))
	defer c.Close()
	numbers, codes, words := make([]float64, 512), make([]int32, 512), make([]uint64, 8)
	var rows SparseRows
	pass := func() {
		sweep(t, table, c, func(col, lo, hi int) error {
			switch table.Columns()[col].Kind {
			case Text:
				return c.Codes(col, lo, hi, codes)
			case SparseRow:
				return c.SparseRows(col, lo, hi, &rows)
			case Logical:
				return c.Bits(col, lo, hi, words)
			}
			if _, _, err := c.NonZeros(col, lo, hi, codes[:0], numbers[:0]); err != nil {
				return err
			}
			return c.Numbers(col, lo, hi, numbers)
		})
	}
	for range 4 {
		pass()
	}
	if allocations := testing.AllocsPerRun(10, pass); allocations >= float64(table.Blocks()) {
		t.Errorf("%v allocations in a pass over %d blocks", allocations, table.Blocks())
	}
}

func TestMappedPagesAreReleasedBehindAPass(t *testing.T) {
	mappedKiB := func() int {
		status, _ := os.ReadFile("/proc/self/status")
		match := regexp.MustCompile(`RssFile:\s*(\d+)`).FindSubmatch(status)
		if match == nil {
			t.Skip("resident size is read from Linux's /proc")
		}
		size, _ := strconv.Atoi(string(match[1]))
		return size
	}
	table := denseStore(t, 20) // 80 MB
	before := mappedKiB()
	c := table.NewCursor(allColumns(table))
	defer c.Close()
	for _, block := range seeded(1).Perm(table.Blocks()) {
		check(t, c.Seek(block))
		if grown := mappedKiB() - before; grown > 16<<10 {
			t.Fatalf("%d KiB more are resident at block %d", grown, block)
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	table := mustOpen(t, newStore(t, sampleTable(100), 64))
	c := table.NewCursor([]int{9, 3, 3})
	defer c.Close()
	dst := make([]float64, 100)
	beforeSeek := c.Numbers(3, 0, 1, dst)
	check(t, c.Seek(1))
	for name, err := range map[string]error{
		"before Seek":     beforeSeek,
		"another column":  c.Numbers(4, 0, 1, dst),
		"another kind":    c.Numbers(9, 0, 1, dst),
		"past the block":  c.Numbers(3, 0, 37, dst),
		"past the blocks": c.Seek(2),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestACursorOutlivesItsTable(t *testing.T) {
	all := sampleTable(100)
	table := mustOpen(t, newStore(t, all, 128))
	c := table.NewCursor([]int{3})
	defer c.Close()
	check(t, table.Close())
	check(t, c.Seek(0))
	got := testTable{{name: all[3].name}}
	check(t, got[0].read(c, 3, 0, 100))
	if !got.equal(all[3:4]) {
		t.Error("the column changed")
	}
	if table.NewCursor([]int{3}).Seek(0) == nil {
		t.Error("a closed table gave a working cursor")
	}
}

func TestEncodingsAreCompact(t *testing.T) {
	const n = 1 << 15
	bitsPerRow := map[string]float64{"constant": 0.01, "empty": 0.01, "flag": 1.01, "decimal": 15.1, "raw": 33.1,
		"thirds": 2.7, "day": 0.1, "clock": 0.1, "rare": 0.7, "city": 2.1, "id": 12, "features": 34}
	for _, column := range sampleTable(n) {
		var chunk Chunk
		column.encode(new(Encoder), &chunk)
		if got := 8 * float64(len(chunk.data)) / n; got > bitsPerRow[column.name] {
			t.Errorf("%s takes %.2f bits a row, want at most %v", column.name, got, bitsPerRow[column.name])
		}
	}
}

func TestTheExampleInTheSpecification(t *testing.T) {
	var chunk Chunk
	new(Encoder).Decimals(&chunk, []int64{15, MissingMantissa, 21, 17}, 1)
	if want := "\x01\x01\x02\x03\x01\x01\x1e\x00\xb8\x05"; string(chunk.data) != want {
		t.Errorf("got % x, want % x", chunk.data, want)
	}
}
