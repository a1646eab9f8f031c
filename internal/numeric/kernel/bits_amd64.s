//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// Shifts that bring bits 0 to 3 to the sign of lanes 0 to 3, then the step to the next four bits.
DATA toSign<>+0(SB)/8, $63
DATA toSign<>+8(SB)/8, $62
DATA toSign<>+16(SB)/8, $61
DATA toSign<>+24(SB)/8, $60
DATA toSign<>+32(SB)/8, $4
GLOBL toSign<>(SB), RODATA|NOPTR, $40

// The number of bits in each nibble, then the mask of a low nibble.
DATA nibbles<>+0(SB)/8, $0x0302020102010100
DATA nibbles<>+8(SB)/8, $0x0403030203020201
DATA nibbles<>+16(SB)/8, $0x0f0f0f0f0f0f0f0f
GLOBL nibbles<>(SB), RODATA|NOPTR, $24

// SHIFTS leaves in Y10 to Y13 the shifts for each four of sixteen mask bits.
#define SHIFTS \
	VMOVDQU      toSign<>(SB), Y10; \
	VPBROADCASTQ toSign<>+32(SB), Y9; \
	VPSUBQ       Y9, Y10, Y11; \
	VPSUBQ       Y9, Y11, Y12; \
	VPSUBQ       Y9, Y12, Y13

#define ADD_WHERE4(at, shifts) \
	VPSLLVQ   shifts, Y8, Y4; \
	VBLENDVPD Y4, Y0, Y14, Y4; \
	VADDPD    at(DI), Y4, Y4; \
	VMOVUPD   Y4, at(DI)

#define ADD_WHERE8(i) \
	KMOVB   i(SI), K1; \
	VMOVUPD (64*i)(DI), Z1; \
	VADDPD  Z0, Z1, K1, Z1; \
	VMOVUPD Z1, (64*i)(DI)

// func addWhere(a float64, mask []uint64, y []float64)
TEXT ·addWhere(SB), NOSPLIT, $0-56
	MOVQ mask_base+8(FP), SI
	MOVQ mask_len+16(FP), CX
	MOVQ y_base+32(FP), DI
	LEAQ (SI)(CX*8), CX
	DISPATCH(·addWhereGo)
	VBROADCASTSD a+0(FP), Y0
	VPXOR        Y14, Y14, Y14
	SHIFTS

by16:
	CMPQ SI, CX
	JEQ  done
	VPBROADCASTW (SI), Y8
	ADD_WHERE4(0, Y10)
	ADD_WHERE4(32, Y11)
	ADD_WHERE4(64, Y12)
	ADD_WHERE4(96, Y13)
	ADDQ $2, SI
	ADDQ $128, DI
	JMP  by16

wide:
	VBROADCASTSD a+0(FP), Z0

by32:
	CMPQ SI, CX
	JEQ  done
	ADD_WHERE8(0)
	ADD_WHERE8(1)
	ADD_WHERE8(2)
	ADD_WHERE8(3)
	ADDQ $4, SI
	ADDQ $256, DI
	JMP  by32

done:
	VZEROUPPER
	RET

#define SUM_WHERE4(at, shifts, total) \
	VPSLLVQ    shifts, Y8, Y4; \
	VMASKMOVPD at(DI), Y4, Y4; \
	VADDPD     Y4, total, total

#define SUM_WHERE8(i, total) \
	KMOVB  i(SI), K1; \
	VADDPD (64*i)(DI), total, K1, total

// func sumWhere(mask []uint64, x []float64) float64
TEXT ·sumWhere(SB), NOSPLIT, $0-56
	MOVQ mask_base+0(FP), SI
	MOVQ mask_len+8(FP), CX
	MOVQ x_base+24(FP), DI
	LEAQ (SI)(CX*8), CX
	DISPATCH(·sumWhereGo)
	ZERO4(X0, X1, X2, X3)
	SHIFTS

by16:
	CMPQ SI, CX
	JEQ  after16
	VPBROADCASTW (SI), Y8
	SUM_WHERE4(0, Y10, Y0)
	SUM_WHERE4(32, Y11, Y1)
	SUM_WHERE4(64, Y12, Y2)
	SUM_WHERE4(96, Y13, Y3)
	ADDQ $2, SI
	ADDQ $128, DI
	JMP  by16

after16:
	ADD4(Y0, Y1, Y2, Y3)
	JMP total

wide:
	ZERO4(X0, X1, X2, X3)

by32:
	CMPQ SI, CX
	JEQ  after32
	SUM_WHERE8(0, Z0)
	SUM_WHERE8(1, Z1)
	SUM_WHERE8(2, Z2)
	SUM_WHERE8(3, Z3)
	ADDQ $4, SI
	ADDQ $256, DI
	JMP  by32

after32:
	ADD4(Z0, Z1, Z2, Z3)
	FOLD(Z0, Y0)

total:
	TOTAL
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

// COUNT4 counts bits by looking up each nibble.
#define COUNT4(at, total) \
	VPAND   at(DI)(BX*1), Y8, Y9; \
	VPSRLQ  $4, Y9, Y10; \
	VPAND   Y13, Y9, Y9; \
	VPAND   Y13, Y10, Y10; \
	VPSHUFB Y9, Y12, Y9; \
	VPSHUFB Y10, Y12, Y10; \
	VPADDB  Y10, Y9, Y9; \
	VPSADBW Y14, Y9, Y9; \
	VPADDQ  Y9, total, total

// func commonBitsAVX2(counts *[CountWidth]int64, x, group []uint64)
TEXT ·commonBitsAVX2(SB), NOSPLIT, $0-56
	MOVQ           counts+0(FP), DX
	MOVQ           x_base+8(FP), SI
	MOVQ           group_base+32(FP), DI
	MOVQ           group_len+40(FP), CX
	XORL           BX, BX
	VBROADCASTI128 nibbles<>(SB), Y12
	VPBROADCASTQ   nibbles<>+16(SB), Y13
	VPXOR          Y14, Y14, Y14
	ZERO4(X0, X1, X2, X3)
	ZERO4(X4, X5, X6, X7)
	WHILE(32, word, done)
	VPBROADCASTQ (SI)(BX*1), Y8
	COUNT4(0, Y0)
	COUNT4(32, Y1)
	COUNT4(64, Y2)
	COUNT4(96, Y3)
	COUNT4(128, Y4)
	COUNT4(160, Y5)
	COUNT4(192, Y6)
	COUNT4(224, Y7)
	NEXT(32, word, done)
	VMOVDQU Y0, (DX)
	VMOVDQU Y1, 32(DX)
	VMOVDQU Y2, 64(DX)
	VMOVDQU Y3, 96(DX)
	VMOVDQU Y4, 128(DX)
	VMOVDQU Y5, 160(DX)
	VMOVDQU Y6, 192(DX)
	VMOVDQU Y7, 224(DX)
	VZEROUPPER
	RET

#define COUNT8(at, total) \
	VPANDQ     at(DI)(BX*1), Z8, Z9; \
	VPOPCNTQ   Z9, Z9; \
	VPADDQ     Z9, total, total

#define ADD_COUNTS(at, total) \
	VCVTQQ2PD total, total; \
	VADDPD    at(DX), total, K1, total; \
	VMOVUPD   total, K1, at(DX); \
	KSHIFTRD  $8, K1, K1

// func addCommonBitsAVX512(dst []float64, x, group []uint64)
TEXT ·addCommonBitsAVX512(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DX
	MOVQ dst_len+8(FP), R8
	MOVQ x_base+24(FP), SI
	MOVQ group_base+48(FP), DI
	MOVQ group_len+56(FP), CX
	XORL BX, BX
	PREFETCHT0 (DX)
	PREFETCHT0 64(DX)
	PREFETCHT0 128(DX)
	PREFETCHT0 192(DX)
	PREFETCHT0 248(DX)
	ZERO4(X0, X1, X2, X3)
	WHILE(32, word, done)
	VPBROADCASTQ (SI)(BX*1), Z8
	COUNT8(0, Z0)
	COUNT8(64, Z1)
	COUNT8(128, Z2)
	COUNT8(192, Z3)
	NEXT(32, word, done)
	LOW_BITS(R8, K1)
	ADD_COUNTS(0, Z0)
	ADD_COUNTS(64, Z1)
	ADD_COUNTS(128, Z2)
	ADD_COUNTS(192, Z3)
	VZEROUPPER
	RET
