// Package colstore keeps a table on disk as compressed column blocks and reads
// them through a read-only mapping, so the table may be larger than memory.
//
// A store is one file. Rows are cut into blocks, and a block holds one chunk for
// each column. An ingest or an append adds blocks and a manifest to the end of
// the file and then points the header at that manifest:
//
//	header | block ... index manifest | block ... index manifest | ...
//	           |
//	           directory chunk chunk ...
//
// Nothing but the header changes once it is published, so a Table stays what it
// was when opened, whatever writers do. Every byte is checked before it is used;
// damage gives an error wrapping ErrCorrupt that names the column and block.
// docs/store-format.md specifies the bytes.
//
// A Table is safe for concurrent use. A Cursor, an Encoder and a Writer each
// belong to one goroutine at a time.
package colstore
