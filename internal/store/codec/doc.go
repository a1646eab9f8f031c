// Package codec turns the values of one column in one block into a chunk of
// bytes, and back. It knows nothing of files. docs/store-format.md specifies the bytes.
//
// Decoding is exact, and malformed bytes give an error. Ranges of rows and the
// room in a destination are the caller's to check. An Encoder and a Decoder each
// belong to one goroutine at a time.
package codec
