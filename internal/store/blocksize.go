package store

// SparseBlockEntries is the advised number of entries in a block of sparse rows.
const SparseBlockEntries = 1 << 19

// BlockRows is the advised number of rows in a block of so many columns: about
// two million cells, but enough rows that a chunk outweighs its bookkeeping.
func BlockRows(columns int) int {
	rows := 1 << 15
	for rows > 1024 && rows*columns > 2<<20 || rows > 64 && rows*columns > 12<<20 {
		rows /= 2
	}
	return rows
}
