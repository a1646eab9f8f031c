//go:build !noasm

#include "textflag.h"

#define CONSTANT(name, quad) \
	DATA  name<>+0(SB)/8, $quad;  \
	DATA  name<>+8(SB)/8, $quad;  \
	DATA  name<>+16(SB)/8, $quad; \
	DATA  name<>+24(SB)/8, $quad; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

CONSTANT(zeroChars, 0x3030303030303030)
CONSTANT(nines, 0x0909090909090909)
CONSTANT(oneBytes, 0x0101010101010101)
CONSTANT(faultBytes, 0x1010101010101010)
CONSTANT(byTen, 0x010a010a010a010a)
CONSTANT(byHundred, 0x0001006400010064)
CONSTANT(byTenThousand, 0x0001271000012710)
CONSTANT(lowByte, 0x000000ff000000ff)
CONSTANT(minus, 0x0000002d0000002d)
CONSTANT(zeroChar, 0x0000003000000030)
CONSTANT(one, 0x0000000100000001)
CONSTANT(seven, 0x0000000700000007)
CONSTANT(eight, 0x0000000800000008)
CONSTANT(longField, 0x0000003f0000003f)
CONSTANT(pointerBit, 0x8000000080000000)
CONSTANT(negativeBit, 0x4000000040000000)
CONSTANT(digitsMask, 0x07ffffff07ffffff)
CONSTANT(inverseOfFive, 0xcccccccdcccccccd)
CONSTANT(tenthOfRange, 0x1999999919999999)
CONSTANT(missing, 0x8000000000000000)
CONSTANT(negativeZero, 0x8000000000000001)

// DIGITS takes in w the last eight bytes of four fields, and in s how many low
// bits of each lie before the digits. It leaves in w pairs of four-digit values.
// In s it leaves the number of bytes up to and including the decimal mark (0 if
// there is none), plus 16 for each other byte that is not a digit.
#define DIGITS(w, s) \
	VPXOR      zeroChars<>(SB), w, w;     \
	VPSLLVQ    s, Y14, s;                 \
	VPAND      s, w, w;                   \
	VPCMPEQB   Y13, w, s;                 \
	VPCMPEQQ   Y15, s, Y10;               \
	VPSUBQ     s, Y15, Y11;               \
	VPAND      Y11, s, s;                 \
	VPSLLQ     $8, s, s;                  \
	VPADDQ     Y14, s, s;                 \
	VPANDN     s, Y10, s;                 \
	VPSLLQ     $8, w, Y10;                \
	VPBLENDVB  s, Y10, w, w;              \
	VPSUBUSB   nines<>(SB), w, Y10;       \
	VPCMPEQB   Y15, Y10, Y10;             \
	VPANDN     faultBytes<>(SB), Y10, Y10; \
	VPAND      oneBytes<>(SB), s, s;      \
	VPOR       Y10, s, s;                 \
	VPSADBW    Y15, s, s;                 \
	VPMADDUBSW byTen<>(SB), w, w;         \
	VPMADDWD   byHundred<>(SB), w, w

// LOAD4 puts in y the eight bytes before the ends of fields a, b, c and d.
// Plain loads beat the gather instructions on most processors.
#define LOAD4(a, b, c, d, x, y) \
	MOVL         (4+4*a)(BX), AX;   \
	MOVL         (4+4*b)(BX), DX;   \
	MOVL         (4+4*c)(BX), R8;   \
	MOVL         (4+4*d)(BX), R9;   \
	VMOVQ        -8(SI)(AX*1), x;   \
	VPBROADCASTQ -8(SI)(DX*1), Y10; \
	VPBROADCASTQ -8(SI)(R8*1), Y11; \
	VPBROADCASTQ -8(SI)(R9*1), Y12; \
	VPBLENDD     $0x0c, Y10, y, y;  \
	VPBLENDD     $0xc0, Y12, Y11, Y11; \
	VPBLENDD     $0xf0, Y11, y, y

// FIRST puts the first four bytes of field i in its lane of Y2.
#define FIRST(i) \
	MOVL         (4*i)(BX), AX;    \
	VPBROADCASTD 1(SI)(AX*1), Y10; \
	VPBLENDD     $(1<<i), Y10, Y2, Y2

// func packAVX2(dst []Field, text *byte, bounds *uint32, mark byte)
TEXT ·packAVX2(SB), NOSPLIT, $0-41
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         text+24(FP), SI
	MOVQ         bounds+32(FP), BX
	MOVBLZX      mark+40(FP), AX
	XORL         $0x30, AX
	VMOVD        AX, X13
	VPBROADCASTB X13, Y13      // the mark, as DIGITS sees it
	VPCMPEQB     Y14, Y14, Y14 // all ones
	VPXOR        Y15, Y15, Y15

next:
	VMOVDQU (BX), Y0
	VMOVDQU 4(BX), Y1
	VPSUBD  Y14, Y0, Y0 // starts
	VPSUBD  Y0, Y1, Y1  // lengths

	// Y0: each field as a pointer.
	VPMINUD longField<>(SB), Y1, Y3
	VPSLLD  $25, Y3, Y3
	VPOR    Y3, Y0, Y0
	VPOR    pointerBit<>(SB), Y0, Y0

	// Y3: has a minus sign. Y1: the length after it. Y2: starts with 0 after it.
	VPXOR Y2, Y2, Y2
	FIRST(0)
	FIRST(1)
	FIRST(2)
	FIRST(3)
	FIRST(4)
	FIRST(5)
	FIRST(6)
	FIRST(7)
	VPAND    lowByte<>(SB), Y2, Y3
	VPCMPEQD minus<>(SB), Y3, Y3
	VPADDD   Y3, Y1, Y1
	VPAND    eight<>(SB), Y3, Y4
	VPSRLVD  Y4, Y2, Y2
	VPAND    lowByte<>(SB), Y2, Y2
	VPCMPEQD zeroChar<>(SB), Y2, Y2

	// Y6: the digits as an integer. Y4: what DIGITS found.
	VMOVDQU    eight<>(SB), Y9
	VPSUBD     Y1, Y9, Y5
	VPSLLD     $3, Y5, Y5
	VPUNPCKLDQ Y15, Y5, Y4
	VPUNPCKHDQ Y15, Y5, Y5
	LOAD4(0, 1, 4, 5, X6, Y6)
	LOAD4(2, 3, 6, 7, X7, Y7)
	DIGITS(Y6, Y4)
	DIGITS(Y7, Y5)
	VPACKUSDW  Y7, Y6, Y6
	VPMADDWD   byTenThousand<>(SB), Y6, Y6
	VSHUFPS    $0x88, Y5, Y4, Y4

	// Y5: decimals. Y7: digits before the mark.
	VPSUBD   Y4, Y9, Y5
	VPAND    seven<>(SB), Y5, Y5
	VPCMPGTD Y15, Y4, Y7
	VPADDD   Y1, Y7, Y7
	VPSUBD   Y5, Y7, Y7

	// Y4: not a short number. In turn: a stray byte or a final mark, too long,
	// no digit before the mark, a leading zero.
	VPCMPGTD seven<>(SB), Y4, Y4
	VPCMPGTD Y9, Y1, Y1
	VPOR     Y1, Y4, Y4
	VMOVDQU  one<>(SB), Y8
	VPCMPGTD Y7, Y8, Y1
	VPOR     Y1, Y4, Y4
	VPCMPGTD Y8, Y7, Y1
	VPAND    Y2, Y1, Y1
	VPOR     Y1, Y4, Y4

	VPSLLD    $27, Y5, Y5
	VPAND     negativeBit<>(SB), Y3, Y3
	VPOR      Y5, Y6, Y6
	VPOR      Y3, Y6, Y6
	VPBLENDVB Y4, Y0, Y6, Y6
	VMOVDQU   Y6, (DI)
	ADDQ      $32, BX
	ADDQ      $32, DI
	SUBQ      $8, CX
	JNZ       next
	VZEROUPPER
	RET

// func surveyAVX2(fields []Field, lanes *[3][8]uint32)
TEXT ·surveyAVX2(SB), NOSPLIT, $0-32
	MOVQ    fields_base+0(FP), SI
	MOVQ    fields_len+8(FP), CX
	MOVQ    lanes+24(FP), BX
	VMOVDQU one<>(SB), Y7
	VPXOR   Y4, Y4, Y4
	VPXOR   Y5, Y5, Y5
	VPXOR   Y6, Y6, Y6

next:
	VMOVDQU (SI), Y0
	VPSRAD  $31, Y0, Y1 // pointers
	VPOR    Y1, Y4, Y4
	VPANDN  Y0, Y1, Y0
	VPSRLD  $27, Y0, Y2
	VPAND   seven<>(SB), Y2, Y2
	VPSLLVD Y2, Y7, Y3
	VPANDN  Y3, Y1, Y3
	VPOR    Y3, Y5, Y5

	// Times the inverse of 5 and rotated right, just the multiples of ten are small.
	VPAND    digitsMask<>(SB), Y0, Y0
	VPMULLD  inverseOfFive<>(SB), Y0, Y0
	VPSLLD   $31, Y0, Y1
	VPSRLD   $1, Y0, Y0
	VPOR     Y1, Y0, Y0
	VPMINUD  tenthOfRange<>(SB), Y0, Y1
	VPCMPEQD Y1, Y0, Y0
	VPAND    Y2, Y0, Y0
	VPOR     Y0, Y6, Y6
	ADDQ     $32, SI
	SUBQ     $8, CX
	JNZ      next
	VMOVDQU  Y4, (BX)
	VMOVDQU  Y5, 32(BX)
	VMOVDQU  Y6, 64(BX)
	VZEROUPPER
	RET

// func widenAVX2(dst []int64, fields *Field, by *factors)
TEXT ·widenAVX2(SB), NOSPLIT, $0-40
	MOVQ    dst_base+0(FP), DI
	MOVQ    dst_len+8(FP), CX
	MOVQ    fields+24(FP), SI
	MOVQ    by+32(FP), BX
	VMOVDQU (BX), Y6
	VMOVDQU digitsMask<>(SB), Y7
	VMOVDQU negativeZero<>(SB), Y8
	VMOVDQU missing<>(SB), Y10
	VPXOR   Y9, Y9, Y9

next:
	VPMOVSXDQ (SI), Y4        // negative if a pointer
	VPSLLQ    $33, Y4, Y1     // negative if the number is
	VPSRLD    $27, Y4, Y5
	VPERMD    Y6, Y5, Y5
	VPAND     Y7, Y4, Y0
	VPMULUDQ  Y5, Y0, Y0
	VPSUBQ    Y0, Y9, Y2
	VPCMPEQQ  Y9, Y0, Y3
	VPAND     Y8, Y3, Y3
	VPOR      Y3, Y2, Y2
	VBLENDVPD Y1, Y2, Y0, Y0
	VBLENDVPD Y4, Y10, Y0, Y0
	VMOVDQU   Y0, (DI)
	ADDQ      $16, SI
	ADDQ      $32, DI
	SUBQ      $4, CX
	JNZ       next
	VZEROUPPER
	RET

// HALVES puts four fields of row i and of row i+4 in each of low and high.
#define HALVES(i, xlow, low, xhigh, high) \
	MOVL        (4*i)(BX), AX;             \
	MOVL        (16+4*i)(BX), DX;          \
	VMOVDQU     (SI)(AX*4), xlow;          \
	VMOVDQU     16(SI)(AX*4), xhigh;       \
	VINSERTI128 $1, (SI)(DX*4), low, low;  \
	VINSERTI128 $1, 16(SI)(DX*4), high, high

// COLUMNS transposes each half of a, b, c and d, and stores four columns at to.
#define COLUMNS(a, b, c, d, to) \
	VPUNPCKLDQ  b, a, Y8;      \
	VPUNPCKHDQ  b, a, Y9;      \
	VPUNPCKLDQ  d, c, Y10;     \
	VPUNPCKHDQ  d, c, Y11;     \
	VPUNPCKLQDQ Y10, Y8, a;    \
	VPUNPCKHQDQ Y10, Y8, b;    \
	VPUNPCKLQDQ Y11, Y9, c;    \
	VPUNPCKHQDQ Y11, Y9, d;    \
	VMOVDQU     a, (to);       \
	VMOVDQU     b, (to)(R8*1); \
	VMOVDQU     c, (to)(R8*2); \
	VMOVDQU     d, (to)(R9*1); \
	ADDQ        $32, to

// func transposeAVX2(dst *Field, stride int, tile *Field, rows []int32)
TEXT ·transposeAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), R8
	MOVQ tile+16(FP), SI
	MOVQ rows_base+24(FP), BX
	MOVQ rows_len+32(FP), CX
	SHLQ $2, R8
	LEAQ (R8)(R8*2), R9
	LEAQ (DI)(R8*4), R10

next:
	HALVES(0, X0, Y0, X4, Y4)
	HALVES(1, X1, Y1, X5, Y5)
	HALVES(2, X2, Y2, X6, Y6)
	HALVES(3, X3, Y3, X7, Y7)
	COLUMNS(Y0, Y1, Y2, Y3, DI)
	COLUMNS(Y4, Y5, Y6, Y7, R10)
	ADDQ $32, BX
	SUBQ $8, CX
	JNZ  next
	VZEROUPPER
	RET
