//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// OFFSET loads index[BX] into AX as a byte offset in the table of R8 coordinates.
#define OFFSET \
	MOVL (SI)(BX*4), AX; \
	CMPQ AX, R8; \
	JCC  outside; \
	SHLQ $5, AX

// func sumCoordinates(sums *Coordinate, table []Coordinate, index []int32, x []float64, next []int32) bool
TEXT ·sumCoordinates(SB), NOSPLIT, $0-105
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
	OFFSET
	VBROADCASTSD (DX)(BX*8), Y2
	VMULPD       (DI)(AX*1), Y2, Y3
	VADDPD       Y3, Y0, Y0
	VMULPD       Y3, Y2, Y3
	VADDPD       Y3, Y1, Y1
	INCQ         BX
	CMPQ         BX, CX
	JCS          entry

	MOVQ     sums+0(FP), AX
	VBLENDPD $4, Y1, Y0, Y0
	VMOVUPD  Y0, (AX)
	MOVQ     next_base+80(FP), SI
	MOVQ     next_len+88(FP), CX
	JMP      more

fetch:
	MOVL       (SI)(CX*4), AX
	SHLQ       $5, AX
	PREFETCHT0 (DI)(AX*1)

more:
	DECQ CX
	JGE  fetch
	MOVB $1, ret+104(FP)
	VZEROUPPER
	RET

outside:
	MOVB $0, ret+104(FP)
	VZEROUPPER
	RET

// func moveCoordinates(table []Coordinate, index []int32, x []float64, toValue, toLag float64) bool
TEXT ·moveCoordinates(SB), NOSPLIT, $0-89
	DISPATCH(·moveCoordinatesGo)

wide:
	MOVQ    table_base+0(FP), DI
	MOVQ    table_len+8(FP), R8
	MOVQ    index_base+24(FP), SI
	MOVQ    index_len+32(FP), CX
	MOVQ    x_base+48(FP), DX
	VMOVSD  toValue+72(FP), X0
	VMOVHPD toLag+80(FP), X0, X0
	XORL    BX, BX

entry:
	OFFSET
	VMOVDDUP    (DX)(BX*8), X1
	VMOVDDUP    16(DI)(AX*1), X2
	VMULPD      X2, X1, X1
	VFMADD213PD (DI)(AX*1), X0, X1
	VMOVUPD     X1, (DI)(AX*1)
	INCQ        BX
	CMPQ        BX, CX
	JCS         entry
	MOVB        $1, ret+88(FP)
	RET

outside:
	MOVB $0, ret+88(FP)
	RET
