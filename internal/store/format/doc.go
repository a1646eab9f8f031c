// Package format holds the parts of a store's file that lie around its chunks,
// for both the reader and the writer. docs/store-format.md specifies the bytes.
//
// A store is one file. Rows are cut into blocks, and a block holds one chunk for
// each column. An ingest or an append adds blocks and a manifest to the end of
// the file and then points the header at that manifest:
//
//	header | block ... index manifest | block ... index manifest | ...
//	           |
//	           directory chunk chunk ...
//
// Nothing but the header changes once it is published.
package format
