//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

#define STRIP_ROW 192 // bytes in a row of a strip

// TWO_ROWS transposes two elements of each of the four columns.
#define TWO_ROWS(at) \
	VMOVUPD      at(R8)(BX*1), X0; \
	VMOVUPD      at(R9)(BX*1), X1; \
	VINSERTF128  $1, at(R10)(BX*1), Y0, Y0; \
	VINSERTF128  $1, at(R11)(BX*1), Y1, Y1; \
	VUNPCKLPD    Y1, Y0, Y2; \
	VUNPCKHPD    Y1, Y0, Y3; \
	VBROADCASTSD at(SI), Y4; \
	VBROADCASTSD (at+8)(SI), Y5; \
	VMULPD       Y4, Y2, Y2; \
	VMULPD       Y5, Y3, Y3; \
	VMOVUPD      Y2, (DI); \
	VMOVUPD      Y3, (DI)(DX*1); \
	LEAQ         (DI)(DX*2), DI

// func transposeAVX2(dst *float64, stride int, columns *[4][]float64, lo int, w []float64)
TEXT ·transposeAVX2(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ columns+16(FP), AX
	MOVQ lo+24(FP), BX
	MOVQ w_base+32(FP), SI
	MOVQ w_len+40(FP), CX
	COLUMNS(AX)
	SHLQ $3, DX
	SHLQ $3, BX
	WHILE(4, by4, done)
	TWO_ROWS(0)
	TWO_ROWS(16)
	ADDQ $32, SI
	NEXT(4, by4, done)
	VZEROUPPER
	RET

#define ROW12(a, c0, c1, c2) \
	VBROADCASTSD (a)(BX*1), Y15; \
	VFMADD231PD  Y12, Y15, c0; \
	VFMADD231PD  Y13, Y15, c1; \
	VFMADD231PD  Y14, Y15, c2

// ADD12 adds to row i of the result, from byte DX on.
#define ADD12(i, c0, c1, c2) \
	MOVQ    (24*i)(DI), AX; \
	VADDPD  (AX)(DX*1), c0, c0; \
	VADDPD  32(AX)(DX*1), c1, c1; \
	VADDPD  64(AX)(DX*1), c2, c2; \
	VMOVUPD c0, (AX)(DX*1); \
	VMOVUPD c1, 32(AX)(DX*1); \
	VMOVUPD c2, 64(AX)(DX*1)

// func mulAddTileAVX2(c *[4][]float64, first int, a *[4][]float64, b *float64)
TEXT ·mulAddTileAVX2(SB), NOSPLIT, $0-32
	MOVQ c+0(FP), DI
	MOVQ first+8(FP), DX
	MOVQ a+16(FP), AX
	MOVQ b+24(FP), SI
	SHLQ $3, DX
	MOVQ 8(AX), CX
	COLUMNS(AX)
	XORL BX, BX
	ZERO4(X0, X1, X2, X3)
	ZERO4(X4, X5, X6, X7)
	ZERO4(X8, X9, X10, X11)
	WHILE(1, step, done)
	VMOVUPD (SI), Y12
	VMOVUPD 32(SI), Y13
	VMOVUPD 64(SI), Y14
	ROW12(R8, Y0, Y1, Y2)
	ROW12(R9, Y3, Y4, Y5)
	ROW12(R10, Y6, Y7, Y8)
	ROW12(R11, Y9, Y10, Y11)
	ADDQ $STRIP_ROW, SI
	NEXT(1, step, done)
	ADD12(0, Y0, Y1, Y2)
	ADD12(1, Y3, Y4, Y5)
	ADD12(2, Y6, Y7, Y8)
	ADD12(3, Y9, Y10, Y11)
	VZEROUPPER
	RET

// EACH_ROW applies a macro to the eight rows of a tile. A row has a number,
// a register that points into A, and three registers of sums.
#define EACH_ROW(do) \
	do(0, R8, Z0, Z1, Z2); \
	do(1, R9, Z3, Z4, Z5); \
	do(2, R10, Z6, Z7, Z8); \
	do(3, R11, Z9, Z10, Z11); \
	do(4, R12, Z12, Z13, Z14); \
	do(5, R13, Z15, Z16, Z17); \
	do(6, R14, Z18, Z19, Z20); \
	do(7, DX, Z21, Z22, Z23)

#define BEGIN_ROW(i, a, c0, c1, c2) \
	MOVQ       (24*i)(DI), a; \
	PREFETCHT0 (a); \
	PREFETCHT0 64(a); \
	PREFETCHT0 128(a); \
	PREFETCHT0 184(a); \
	MOVQ       (24*i)(AX), a; \
	VPXORQ     c0, c0, c0; \
	VPXORQ     c1, c1, c1; \
	VPXORQ     c2, c2, c2

#define ROW8(i, a, c0, c1, c2) \
	VBROADCASTSD (a)(BX*1), Z27; \
	VFMADD231PD  Z24, Z27, c0

#define ROW16(i, a, c0, c1, c2) \
	ROW8(i, a, c0, c1, c2); \
	VFMADD231PD Z25, Z27, c1

#define ROW24(i, a, c0, c1, c2) \
	ROW16(i, a, c0, c1, c2); \
	VFMADD231PD Z26, Z27, c2

#define ADD8(at, c) \
	VADDPD   at(SI), c, K1, c; \
	VMOVUPD  c, K1, at(SI); \
	KSHIFTRD $8, K1, K1

#define END_ROW(i, a, c0, c1, c2) \
	MOVQ (24*i)(DI), SI; \
	MOVQ (24*i+8)(DI), CX; \
	LOW_BITS(CX, K1); \
	ADD8(0, c0); \
	ADD8(64, c1); \
	ADD8(128, c2)

// func mulAddTileAVX512(c, a *[tileRows][]float64, b *float64, width int)
TEXT ·mulAddTileAVX512(SB), NOSPLIT, $0-32
	MOVQ c+0(FP), DI
	MOVQ a+8(FP), AX
	MOVQ b+16(FP), SI
	MOVQ 8(AX), CX
	XORL BX, BX
	EACH_ROW(BEGIN_ROW)
	MOVQ width+24(FP), AX
	CMPQ AX, $8
	JLE  step8
	CMPQ AX, $16
	JLE  step16
	WHILE(1, step24, done24)
	VMOVUPD (SI), Z24
	VMOVUPD 64(SI), Z25
	VMOVUPD 128(SI), Z26
	EACH_ROW(ROW24)
	ADDQ $STRIP_ROW, SI
	NEXT(1, step24, done24)

	// CX is now zero, so the narrower loops are passed over.
	WHILE(1, step16, done16)
	VMOVUPD (SI), Z24
	VMOVUPD 64(SI), Z25
	EACH_ROW(ROW16)
	ADDQ $STRIP_ROW, SI
	NEXT(1, step16, done16)
	WHILE(1, step8, done8)
	VMOVUPD (SI), Z24
	EACH_ROW(ROW8)
	ADDQ $STRIP_ROW, SI
	NEXT(1, step8, done8)
	EACH_ROW(END_ROW)
	VZEROUPPER
	RET
