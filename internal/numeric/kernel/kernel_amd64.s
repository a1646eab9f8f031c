//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// func Prefetch(p unsafe.Pointer, bytes int)
TEXT ·Prefetch(SB), NOSPLIT, $0-16
	MOVQ p+0(FP), SI
	MOVQ bytes+8(FP), CX
	ADDQ SI, CX
	ANDQ $-64, SI

line:
	PREFETCHT0 (SI)
	ADDQ       $64, SI
	CMPQ       SI, CX
	JCS        line
	RET

// func PrefetchAt(table []float64, index []int32)
TEXT ·PrefetchAt(SB), NOSPLIT, $0-48
	MOVQ table_base+0(FP), DI
	MOVQ index_base+24(FP), SI
	MOVQ index_len+32(FP), CX
	JMP  more

entry:
	MOVL       (SI)(CX*4), AX
	PREFETCHT0 (DI)(AX*8)

more:
	DECQ CX
	JGE  entry
	RET

#define DOT(at, x, total) \
	VMOVUPD     at(SI)(BX*1), x; \
	VFMADD231PD at(DI)(BX*1), x, total

// func dot(x, y []float64) float64
TEXT ·dot(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ y_base+24(FP), DI
	XORL BX, BX
	DISPATCH(·dotGo)
	ZERO4(X0, X1, X2, X3)
	WHILE(16, by16, after16)
	DOT(0, Y4, Y0)
	DOT(32, Y5, Y1)
	DOT(64, Y6, Y2)
	DOT(96, Y7, Y3)
	NEXT(16, by16, after16)
	WHILE(4, by4, after4)
	DOT(0, Y4, Y0)
	NEXT(4, by4, after4)
	ADD4(Y0, Y1, Y2, Y3)
	TOTAL
	WHILE(1, by1, after1)
	VMOVSD      (SI)(BX*1), X4
	VFMADD231SD (DI)(BX*1), X4, X0
	NEXT(1, by1, after1)
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

wide:
	ZERO4(X0, X1, X2, X3)
	WHILE(32, by32, after32)
	DOT(0, Z4, Z0)
	DOT(64, Z5, Z1)
	DOT(128, Z6, Z2)
	DOT(192, Z7, Z3)
	NEXT(32, by32, after32)
	WHILE(8, by8, after8)
	DOT(0, Z4, Z0)
	NEXT(8, by8, after8)
	TESTQ CX, CX
	JEQ   total
	LOW_BITS(CX, K1)
	VMOVUPD.Z   (SI)(BX*1), K1, Z4
	VFMADD231PD (DI)(BX*1), Z4, K1, Z3

total:
	ADD4(Z0, Z1, Z2, Z3)
	FOLD(Z0, Y0)
	TOTAL
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

#define AXPY(at, a, x) \
	VMOVUPD     at(SI)(BX*1), x; \
	VFMADD213PD at(DI)(BX*1), a, x; \
	VMOVUPD     x, at(DI)(BX*1)

// The tail is not masked: a load that follows a masked store has to wait for it.
// func axpy(a float64, x, y []float64)
TEXT ·axpy(SB), NOSPLIT, $0-56
	MOVQ x_base+8(FP), SI
	MOVQ x_len+16(FP), CX
	MOVQ y_base+32(FP), DI
	XORL BX, BX
	DISPATCH(·axpyGo)
	VBROADCASTSD a+0(FP), Y0
	WHILE(16, by16, after16)
	AXPY(0, Y0, Y1)
	AXPY(32, Y0, Y2)
	AXPY(64, Y0, Y3)
	AXPY(96, Y0, Y4)
	NEXT(16, by16, after16)
	WHILE(4, by4, after4)
	AXPY(0, Y0, Y1)
	NEXT(4, by4, after4)
	WHILE(1, by1, after1)
	VMOVSD      (SI)(BX*1), X1
	VFMADD213SD (DI)(BX*1), X0, X1
	VMOVSD      X1, (DI)(BX*1)
	NEXT(1, by1, after1)
	VZEROUPPER
	RET

wide:
	VBROADCASTSD a+0(FP), Z0
	WHILE(32, by32, after32)
	AXPY(0, Z0, Z1)
	AXPY(64, Z0, Z2)
	AXPY(128, Z0, Z3)
	AXPY(192, Z0, Z4)
	NEXT(32, by32, after32)
	WHILE(8, by8, after8)
	AXPY(0, Z0, Z1)
	NEXT(8, by8, after8)
	JMP by4

// func sum(x []float64) float64
TEXT ·sum(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	XORL BX, BX
	DISPATCH(·sumGo)

wide:
	ZERO4(X0, X1, X2, X3)
	WHILE(16, by16, after16)
	VADDPD (SI)(BX*1), Y0, Y0
	VADDPD 32(SI)(BX*1), Y1, Y1
	VADDPD 64(SI)(BX*1), Y2, Y2
	VADDPD 96(SI)(BX*1), Y3, Y3
	NEXT(16, by16, after16)
	ADD4(Y0, Y1, Y2, Y3)
	TOTAL
	WHILE(1, by1, after1)
	VADDSD (SI)(BX*1), X0, X0
	NEXT(1, by1, after1)
	VMOVSD X0, ret+24(FP)
	VZEROUPPER
	RET

// func extent(x []float64) (least, most float64)
TEXT ·extent(SB), NOSPLIT, $0-40
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	XORL BX, BX
	DISPATCH(·extentGo)

wide:
	VBROADCASTSD (SI), Y0
	VMOVAPD      Y0, Y1
	WHILE(4, by4, after4)
	VMINPD (SI)(BX*1), Y0, Y0
	VMAXPD (SI)(BX*1), Y1, Y1
	NEXT(4, by4, after4)
	VEXTRACTF128 $1, Y0, X2
	VEXTRACTF128 $1, Y1, X3
	VMINPD       X2, X0, X0
	VMAXPD       X3, X1, X1
	VUNPCKHPD    X0, X0, X2
	VUNPCKHPD    X1, X1, X3
	VMINSD       X2, X0, X0
	VMAXSD       X3, X1, X1
	WHILE(1, by1, after1)
	VMINSD (SI)(BX*1), X0, X0
	VMAXSD (SI)(BX*1), X1, X1
	NEXT(1, by1, after1)
	VMOVSD X0, least+24(FP)
	VMOVSD X1, most+32(FP)
	VZEROUPPER
	RET

#define MUL(v) \
	VMOVUPD (SI)(BX*1), v; \
	VMULPD  (DX)(BX*1), v, v; \
	VMOVUPD v, (DI)(BX*1)

// func mul(dst, x, y []float64)
TEXT ·mul(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	MOVQ y_base+48(FP), DX
	XORL BX, BX
	DISPATCH(·mulGo)
	WHILE(4, by4, after4)
	MUL(Y0)
	NEXT(4, by4, after4)
	WHILE(1, by1, after1)
	VMOVSD (SI)(BX*1), X0
	VMULSD (DX)(BX*1), X0, X0
	VMOVSD X0, (DI)(BX*1)
	NEXT(1, by1, after1)
	VZEROUPPER
	RET

wide:
	WHILE(8, by8, after8)
	MUL(Z0)
	NEXT(8, by8, after8)
	JMP by4

#define DOT4(at, y, a, b, c, d) \
	VMOVUPD     at(SI)(BX*1), y; \
	VFMADD231PD at(R8)(BX*1), y, a; \
	VFMADD231PD at(R9)(BX*1), y, b; \
	VFMADD231PD at(R10)(BX*1), y, c; \
	VFMADD231PD at(R11)(BX*1), y, d

// func dot4(dots *[4]float64, x *[4][]float64, y []float64)
TEXT ·dot4(SB), NOSPLIT, $0-40
	MOVQ dots+0(FP), DI
	MOVQ x+8(FP), AX
	MOVQ y_base+16(FP), SI
	MOVQ y_len+24(FP), CX
	COLUMNS(AX)
	XORL BX, BX
	DISPATCH(·dot4Go)
	ZERO4(X0, X1, X2, X3)
	WHILE(4, by4, after4)
	DOT4(0, Y8, Y0, Y1, Y2, Y3)
	NEXT(4, by4, after4)
	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x20, Y2, Y0, Y1
	VPERM2F128 $0x31, Y2, Y0, Y3
	VADDPD     Y3, Y1, Y0
	WHILE(1, by1, after1)
	VMOVSD       (R8)(BX*1), X1
	VMOVHPD      (R9)(BX*1), X1, X1
	VMOVSD       (R10)(BX*1), X2
	VMOVHPD      (R11)(BX*1), X2, X2
	VINSERTF128  $1, X2, Y1, Y1
	VBROADCASTSD (SI)(BX*1), Y8
	VFMADD231PD  Y1, Y8, Y0
	NEXT(1, by1, after1)
	VMOVUPD Y0, (DI)
	VZEROUPPER
	RET

wide:
	ZERO4(X0, X1, X2, X3)
	WHILE(8, by8, after8)
	DOT4(0, Z8, Z0, Z1, Z2, Z3)
	NEXT(8, by8, after8)
	FOLD(Z0, Y0)
	FOLD(Z1, Y1)
	FOLD(Z2, Y2)
	FOLD(Z3, Y3)
	JMP by4

#define AXPY4(move, fma, y, a, b, c, d) \
	move (DI)(BX*1), y; \
	fma  (R8)(BX*1), a, y; \
	fma  (R9)(BX*1), b, y; \
	fma  (R10)(BX*1), c, y; \
	fma  (R11)(BX*1), d, y; \
	move y, (DI)(BX*1)

#define BROADCAST4(a, b, c, d) \
	VBROADCASTSD (SI), a; \
	VBROADCASTSD 8(SI), b; \
	VBROADCASTSD 16(SI), c; \
	VBROADCASTSD 24(SI), d

// func axpy4(a *[4]float64, x *[4][]float64, y []float64)
TEXT ·axpy4(SB), NOSPLIT, $0-40
	MOVQ a+0(FP), SI
	MOVQ x+8(FP), AX
	MOVQ y_base+16(FP), DI
	MOVQ y_len+24(FP), CX
	COLUMNS(AX)
	XORL BX, BX
	DISPATCH(·axpy4Go)
	BROADCAST4(Y0, Y1, Y2, Y3)
	WHILE(4, by4, after4)
	AXPY4(VMOVUPD, VFMADD231PD, Y4, Y0, Y1, Y2, Y3)
	NEXT(4, by4, after4)
	WHILE(1, by1, after1)
	AXPY4(VMOVSD, VFMADD231SD, X4, X0, X1, X2, X3)
	NEXT(1, by1, after1)
	VZEROUPPER
	RET

wide:
	BROADCAST4(Z0, Z1, Z2, Z3)
	WHILE(8, by8, after8)
	AXPY4(VMOVUPD, VFMADD231PD, Z4, Z0, Z1, Z2, Z3)
	NEXT(8, by8, after8)
	JMP by4
