package colstore_test

import (
	"errors"
	"math"
	"os"
	"regexp"
	"strconv"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/store/storetest"
)

func TestAPassAllocatesNothing(t *testing.T) {
	table := storetest.MustOpen(t, storetest.NewStore(t, storetest.Sample(8192), 2048))
	columns := storetest.AllColumns(table)
	c := table.NewCursor(columns)
	defer c.Close()
	numbers, codes, words := make([]float64, 512), make([]int32, 512), make([]uint64, 8)
	var rows colstore.SparseRows
	pass := func() {
		sweep(t, table, c, columns, func(col, lo, hi int) error {
			switch table.Columns()[col].Kind {
			case colstore.Text:
				return c.Codes(col, lo, hi, codes)
			case colstore.SparseRow:
				return c.SparseRows(col, lo, hi, &rows)
			case colstore.Logical:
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
	c := table.NewCursor(storetest.AllColumns(table))
	defer c.Close()
	for _, block := range storetest.Seeded(1).Perm(table.Blocks()) {
		storetest.Check(t, c.Seek(block))
		if grown := mappedKiB() - before; grown > 16<<10 {
			t.Fatalf("%d KiB more are resident at block %d", grown, block)
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	table := storetest.MustOpen(t, storetest.NewStore(t, storetest.Sample(100), 64))
	c := table.NewCursor([]int{9, 3, 3})
	defer c.Close()
	dst := make([]float64, 100)
	beforeSeek := c.Numbers(3, 0, 1, dst)
	storetest.Check(t, c.Seek(1))
	for name, err := range map[string]error{
		"before Seek":     beforeSeek,
		"another column":  c.Numbers(4, 0, 1, dst),
		"another kind":    c.Numbers(9, 0, 1, dst),
		"past the block":  c.Numbers(3, 0, 37, dst),
		"past the blocks": c.Seek(2),
		"short numbers":   c.Numbers(3, 0, 36, dst[:35]),
		"short bits":      c.Bits(3, 0, 1, nil),
		"short codes":     c.Codes(9, 0, 2, make([]int32, 1)),
		"backwards":       c.Numbers(3, 5, 4, dst),
		"negative row":    c.Numbers(3, math.MinInt, 4, dst),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestWhatIsNotThereIsHarmless(t *testing.T) {
	table := storetest.MustOpen(t, storetest.NewStore(t, storetest.Sample(100), 64))
	for _, columns := range [][]int{{-1}, {0, 12}, {math.MinInt, 3, math.MaxInt}} {
		table.Prefetch(0, columns)
		c := table.NewCursor(columns)
		if err := c.Seek(0); err == nil || errors.Is(err, colstore.ErrCorrupt) || c.Numbers(columns[0], 0, 0, nil) == nil {
			t.Errorf("columns %v: Seek gave %v", columns, err)
		}
		c.Close()
	}
	c := table.NewCursor([]int{11})
	defer c.Close()
	storetest.Check(t, c.Seek(0))
	if c.SparseRows(11, 0, 1, nil) == nil {
		t.Error("sparse rows were decoded into nil")
	}
	for block, start := range map[int]int64{-1: 0, 2: 100, 3: 100} {
		table.Prefetch(block, []int{0})
		if table.BlockRows(block) != 0 || table.BlockStart(block) != start {
			t.Errorf("block %d has %d rows from row %d", block, table.BlockRows(block), table.BlockStart(block))
		}
	}
}

func TestACursorOutlivesItsTable(t *testing.T) {
	all := storetest.Sample(100)
	table := storetest.MustOpen(t, storetest.NewStore(t, all, 128))
	c := table.NewCursor([]int{3})
	defer c.Close()
	storetest.Check(t, table.Close())
	storetest.Check(t, c.Seek(0))
	got := storetest.Table{{Name: all[3].Name}}
	storetest.Check(t, got[0].Read(c, 3, 0, 100))
	if !got.Equal(all[3:4]) {
		t.Error("the column changed")
	}
	if table.NewCursor([]int{3}).Seek(0) == nil {
		t.Error("a closed table gave a working cursor")
	}
}
