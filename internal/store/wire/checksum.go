package wire

import "hash/crc32"

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum is CRC-32C.
func Checksum(data []byte) uint32 {
	sum, done := checksumVector(data)
	return ExtendChecksum(sum, data[done:])
}

// ExtendChecksum is the checksum of the bytes that gave crc, followed by data.
func ExtendChecksum(crc uint32, data []byte) uint32 { return crc32.Update(crc, castagnoli, data) }
