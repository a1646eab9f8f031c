//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// FOLD moves a sum on by one group, and adds the bytes that are there.
#define FOLD(at, sum) \
	VPCLMULQDQ $0x00, Y4, sum, Y5;  \
	VPCLMULQDQ $0x11, Y4, sum, sum; \
	VPXOR      at(SI), Y5, Y5;      \
	VPXOR      Y5, sum, sum

// REDUCE adds the 16 bytes of x to the checksum in AX.
#define REDUCE(x) \
	VMOVQ   x, DX;     \
	CRC32Q  DX, AX;    \
	VPEXTRQ $1, x, DX; \
	CRC32Q  DX, AX

#define REDUCE_BOTH(x, y) \
	VEXTRACTI128 $1, y, X5; \
	REDUCE(x);              \
	REDUCE(X5)

// func checksumAVX2(data *byte, groups int, factors *[2]uint64) uint32
TEXT ·checksumAVX2(SB), NOSPLIT, $0-28
	MOVQ           data+0(FP), SI
	MOVQ           groups+8(FP), CX
	MOVQ           factors+16(FP), AX
	VBROADCASTI128 (AX), Y4
	MOVL           $-1, AX
	VMOVD          AX, X0
	VPXOR          (SI), Y0, Y0
	VMOVDQU        32(SI), Y1
	VMOVDQU        64(SI), Y2
	VMOVDQU        96(SI), Y3
	DECQ           CX

next:
	ADDQ       $const_foldBytes, SI
	PREFETCHT0 2048(SI)
	PREFETCHT0 (2048+64)(SI)
	FOLD(0, Y0)
	FOLD(32, Y1)
	FOLD(64, Y2)
	FOLD(96, Y3)
	DECQ       CX
	JNZ        next
	XORL       AX, AX
	REDUCE_BOTH(X0, Y0)
	REDUCE_BOTH(X1, Y1)
	REDUCE_BOTH(X2, Y2)
	REDUCE_BOTH(X3, Y3)
	NOTL       AX
	MOVL       AX, ret+24(FP)
	VZEROUPPER
	RET
