//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// OFFSET loads index[BX] into AX as a byte offset in the table of R8 coordinates.
#define OFFSET \
	MOVL (SI)(BX*4), AX; \
	CMPQ AX, R8; \
	JCC  outside; \
	SHLQ $5, AX

// ADD_ENTRY adds coordinate BX times x to once, and times x² to twice. It moves on, and compares BX with the count.
#define ADD_ENTRY(once, twice) \
	OFFSET; \
	VBROADCASTSD (DX)(BX*8), Y4; \
	VMULPD       (DI)(AX*1), Y4, Y5; \
	VADDPD       Y5, once, once; \
	VMULPD       Y5, Y4, Y5; \
	VADDPD       Y5, twice, twice; \
	INCQ         BX; \
	CMPQ         BX, CX

// func sumCoordinates(sums *Coordinate, table []Coordinate, index []int32, x []float64) bool
TEXT ·sumCoordinates(SB), NOSPLIT, $0-81
	DISPATCH(·sumCoordinatesGo)

wide:
	MOVQ table_base+8(FP), DI
	MOVQ table_len+16(FP), R8
	MOVQ index_base+32(FP), SI
	MOVQ index_len+40(FP), CX
	MOVQ x_base+56(FP), DX
	XORL BX, BX
	ZERO4(X0, X1, X2, X3)

entry:
	ADD_ENTRY(Y0, Y1)
	JCC added
	ADD_ENTRY(Y2, Y3)
	JCS entry

added:
	VADDPD   Y2, Y0, Y0
	VADDPD   Y3, Y1, Y1
	MOVQ     sums+0(FP), AX
	VBLENDPD $4, Y1, Y0, Y0
	VMOVUPD  Y0, (AX)
	MOVB $1, ret+80(FP)
	VZEROUPPER
	RET

outside:
	MOVB $0, ret+80(FP)
	VZEROUPPER
	RET

// func moveCoordinates(table []Coordinate, index []int32, x []float64, toValue, toLag float64, next []int32) bool
TEXT ·moveCoordinates(SB), NOSPLIT, $0-113
	DISPATCH(·moveCoordinatesGo)

wide:
	MOVQ table_base+0(FP), DI
	MOVQ next_base+88(FP), SI
	MOVQ next_len+96(FP), CX
	JMP  more

fetch:
	MOVL       (SI)(CX*4), AX
	SHLQ       $5, AX
	PREFETCHT0 (DI)(AX*1)

more:
	DECQ    CX
	JGE     fetch
	MOVQ    table_len+8(FP), R8
	MOVQ    index_base+24(FP), SI
	MOVQ    index_len+32(FP), CX
	MOVQ    x_base+48(FP), DX
	VMOVSD  toValue+72(FP), X0
	VMOVHPD toLag+80(FP), X0, X0
	XORL    BX, BX

entry:
	OFFSET
	VBROADCASTSD (DX)(BX*8), Y1
	VBROADCASTSD 16(DI)(AX*1), Y2
	VMULPD       Y2, Y1, Y1
	VFMADD213PD  (DI)(AX*1), Y0, Y1
	VMOVUPD      Y1, (DI)(AX*1) // whole, or the next row's load could not be forwarded from it
	INCQ         BX
	CMPQ         BX, CX
	JCS          entry
	MOVB         $1, ret+112(FP)
	VZEROUPPER
	RET

outside:
	MOVB $0, ret+112(FP)
	VZEROUPPER
	RET
