// Package colstore reads a store: a table kept in one file as compressed blocks
// of columns, which may be far larger than memory. The package ingest writes them.
//
// [Open] gives a [Table], which knows each column's statistics without reading a
// row. Rows are cut into blocks. A [Cursor] visits blocks in any order and decodes
// the chosen columns, touching no others. [Verify] lists the faults of a store.
//
// # What is promised
//
// A Table stays what it was when opened, whatever is appended or undone meanwhile.
// Every byte is checked before it is used: damage gives an error that wraps
// [ErrCorrupt] and names the column and block, and so does a file that is cut short
// while in use. Memory does not grow with the rows, since the file is mapped
// read-only and a cursor releases the pages behind it. Asking a cursor for a block,
// column or row that is not there, or giving it too little room, is an error and
// not a panic. Stores of every released format stay readable.
//
// # What the caller owes
//
// Close each Table and each Cursor, in any order. A Table is safe for concurrent
// use, but a Cursor belongs to one goroutine at a time. Do not change what
// [Table.Columns] and [Cursor.Dictionary] return, nor keep a dictionary past the
// next Seek. Structs may gain fields and [Kind] may gain values, so write literals
// with field names and give a switch on kinds a default.
package colstore
