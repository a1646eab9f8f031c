//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

#define ONE constants<>+0(SB)
#define TWO constants<>+8(SB)
#define HALF constants<>+16(SB)
#define SQRT2 constants<>+24(SB)
#define LOG2E constants<>+32(SB)
#define LN2_HI constants<>+40(SB)
#define LN2_LO constants<>+48(SB)
#define EXP_MIN constants<>+56(SB)
#define EXP_MAX constants<>+64(SB)
#define ROUNDER constants<>+72(SB)
#define TWO52 constants<>+80(SB)
#define FIFTY_TWO constants<>+88(SB)
#define MIN_NORMAL constants<>+96(SB)
#define INFINITY constants<>+104(SB)
#define MINUS_INFINITY constants<>+112(SB)
#define SQRT_HALF constants<>+120(SB)
#define CARRY constants<>+128(SB)
#define FRACTION constants<>+136(SB)

DATA ONE/8, $(1.0)
DATA TWO/8, $(2.0)
DATA HALF/8, $(0.5)
DATA SQRT2/8, $(1.4142135623730951)
DATA LOG2E/8, $(1.4426950408889634)
DATA LN2_HI/8, $(0.6931471787393093) // ends in 24 zero bits, so multiples are exact
DATA LN2_LO/8, $(1.8206359985041462e-09)
DATA EXP_MIN/8, $(-746.0)
DATA EXP_MAX/8, $(710.0)
DATA ROUNDER/8, $(4503599627371519.0) // 2^52 + 1023: adding it leaves a biased exponent in the low bits
DATA TWO52/8, $(4503599627370496.0)
DATA FIFTY_TWO/8, $(52.0)
DATA MIN_NORMAL/8, $0x0010000000000000
DATA INFINITY/8, $0x7ff0000000000000
DATA MINUS_INFINITY/8, $0xfff0000000000000
DATA SQRT_HALF/8, $0x3fe6a09e667f3bcd
DATA CARRY/8, $0x95f619980c433 // bits of 1 less bits of SQRT_HALF
DATA FRACTION/8, $0x000fffffffffffff
GLOBL constants<>(SB), RODATA|NOPTR, $144

// 1/k! for k from 13 down to 2.
DATA expSeries<>+0(SB)/8, $(1.6059043836821613e-10)
DATA expSeries<>+8(SB)/8, $(2.08767569878681e-09)
DATA expSeries<>+16(SB)/8, $(2.505210838544172e-08)
DATA expSeries<>+24(SB)/8, $(2.755731922398589e-07)
DATA expSeries<>+32(SB)/8, $(2.7557319223985893e-06)
DATA expSeries<>+40(SB)/8, $(2.48015873015873e-05)
DATA expSeries<>+48(SB)/8, $(0.0001984126984126984)
DATA expSeries<>+56(SB)/8, $(0.001388888888888889)
DATA expSeries<>+64(SB)/8, $(0.008333333333333333)
DATA expSeries<>+72(SB)/8, $(0.041666666666666664)
DATA expSeries<>+80(SB)/8, $(0.16666666666666666)
DATA expSeries<>+88(SB)/8, $(0.5)
GLOBL expSeries<>(SB), RODATA|NOPTR, $96

// 2/k for odd k from 21 down to 3.
DATA logSeries<>+0(SB)/8, $(0.09523809523809523)
DATA logSeries<>+8(SB)/8, $(0.10526315789473684)
DATA logSeries<>+16(SB)/8, $(0.11764705882352941)
DATA logSeries<>+24(SB)/8, $(0.13333333333333333)
DATA logSeries<>+32(SB)/8, $(0.15384615384615385)
DATA logSeries<>+40(SB)/8, $(0.18181818181818182)
DATA logSeries<>+48(SB)/8, $(0.2222222222222222)
DATA logSeries<>+56(SB)/8, $(0.2857142857142857)
DATA logSeries<>+64(SB)/8, $(0.4)
DATA logSeries<>+72(SB)/8, $(0.6666666666666666)
GLOBL logSeries<>(SB), RODATA|NOPTR, $80

// In these macros t is a scratch register. WITH applies op to a constant.
#define WITH(op, constant, t, x, y) \
	VBROADCASTSD constant, t; \
	op           t, x, y

// HORNER sets p to p*x + constant.
#define HORNER(constant, t, x, p) WITH(VFMADD213PD, constant, t, x, p)

// HORNER10 evaluates the first ten coefficients of a series.
#define HORNER10(series, t, x, p) \
	VBROADCASTSD series<>+0(SB), p; \
	HORNER(series<>+8(SB), t, x, p); \
	HORNER(series<>+16(SB), t, x, p); \
	HORNER(series<>+24(SB), t, x, p); \
	HORNER(series<>+32(SB), t, x, p); \
	HORNER(series<>+40(SB), t, x, p); \
	HORNER(series<>+48(SB), t, x, p); \
	HORNER(series<>+56(SB), t, x, p); \
	HORNER(series<>+64(SB), t, x, p); \
	HORNER(series<>+72(SB), t, x, p)

// EXP_REDUCED finds k and p with exp(x) = p 2^k. The order of the operands
// lets a NaN through the clamp.
#define EXP_REDUCED(round, t, x, k, p) \
	VMOVUPD      (SI)(BX*1), x; \
	VBROADCASTSD EXP_MIN, t; \
	VMAXPD       x, t, x; \
	VBROADCASTSD EXP_MAX, t; \
	VMINPD       x, t, x; \
	WITH(VMULPD, LOG2E, t, x, k); \
	round        $8, k, k; \
	WITH(VFNMADD231PD, LN2_HI, t, k, x); \
	WITH(VFNMADD231PD, LN2_LO, t, k, x); \
	HORNER10(expSeries, t, x, p); \
	HORNER(expSeries<>+80(SB), t, x, p); \
	HORNER(expSeries<>+88(SB), t, x, p); \
	HORNER(ONE, t, x, p); \
	VFMADD213PD  t, x, p

// SCALE multiplies Y2 by 2^k.
#define SCALE(k) \
	WITH(VADDPD, ROUNDER, Y15, k, k); \
	VPSLLQ $52, k, k; \
	VMULPD k, Y2, Y2

// LOG_REDUCED sets m to log(m 2^e) + c, for m within a factor sqrt(2) of 1.
// With f = m-1 and s = f/(2+f), log(m) = 2 atanh(s) = f - s(f - z P(z)), z = s^2.
#define LOG_REDUCED(t, m, e, c, s, z, p) \
	WITH(VSUBPD, ONE, t, m, m); \
	WITH(VADDPD, TWO, t, m, s); \
	VDIVPD       s, m, s; \
	VMULPD       s, s, z; \
	HORNER10(logSeries, t, z, p); \
	VFNMADD213PD m, z, p; \
	WITH(VFMADD231PD, LN2_LO, t, e, c); \
	VFNMADD231PD p, s, c; \
	VADDPD       c, m, m; \
	WITH(VFMADD231PD, LN2_HI, t, e, m)

// ONE_PLUS sets u to 1+x, and c to what its rounding takes from the logarithm.
#define ONE_PLUS(t, x, u, c) \
	VMOVUPD (SI)(BX*1), x; \
	WITH(VADDPD, ONE, t, x, u); \
	VSUBPD  t, u, c; \
	VSUBPD  c, x, c; \
	VDIVPD  u, c, c

// LOG4 sets Y1 to log(Y0) + Y3, given zero in Y14. It scales subnormal
// numbers up, splits off the exponent, and mends Inf, 0, negatives and NaN.
#define LOG4 \
	VBROADCASTSD MIN_NORMAL, Y15; \
	VCMPPD       $0x11, Y15, Y0, Y7; \
	WITH(VMULPD, TWO52, Y8, Y0, Y1); \
	VBLENDVPD    Y7, Y1, Y0, Y1; \
	WITH(VANDPD, FIFTY_TWO, Y15, Y7, Y7); \
	WITH(VPADDQ, CARRY, Y15, Y1, Y1); \
	VPSRLQ       $52, Y1, Y2; \
	VPOR         Y8, Y2, Y2; \
	WITH(VSUBPD, ROUNDER, Y15, Y2, Y2); \
	VSUBPD       Y7, Y2, Y2; \
	WITH(VPAND, FRACTION, Y15, Y1, Y1); \
	WITH(VPADDQ, SQRT_HALF, Y15, Y1, Y1); \
	LOG_REDUCED(Y15, Y1, Y2, Y3, Y4, Y5, Y6); \
	VBROADCASTSD INFINITY, Y15; \
	VCMPPD       $0, Y15, Y0, Y7; \
	VBLENDVPD    Y7, Y15, Y1, Y1; \
	VBROADCASTSD MINUS_INFINITY, Y15; \
	VCMPPD       $0, Y14, Y0, Y7; \
	VBLENDVPD    Y7, Y15, Y1, Y1; \
	VCMPPD       $0x19, Y14, Y0, Y7; \
	VORPD        Y7, Y1, Y1

// LOG8 sets Z1 to log(Z0) + Z3. Special values come out right by themselves.
#define LOG8 \
	VGETMANTPD   $12, Z0, Z1; \
	VGETEXPPD    Z0, Z2; \
	VBROADCASTSD SQRT2, Z15; \
	VCMPPD       $0x1e, Z15, Z1, K1; \
	VMULPD.BCST  HALF, Z1, K1, Z1; \
	VADDPD.BCST  ONE, Z2, K1, Z2; \
	LOG_REDUCED(Z15, Z1, Z2, Z3, Z4, Z5, Z6)

// func expAVX2(dst, x []float64)
TEXT ·expAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	XORL BX, BX
	WHILE(4, vector, done)
	EXP_REDUCED(VROUNDPD, Y15, Y0, Y1, Y2)

	// 2^k may be out of range where the result is not, so scale in two halves.
	WITH(VMULPD, HALF, Y15, Y1, Y3)
	VROUNDPD $8, Y3, Y3
	VSUBPD   Y3, Y1, Y1
	SCALE(Y3)
	SCALE(Y1)
	VMOVUPD Y2, (DI)(BX*1)
	NEXT(4, vector, done)
	VZEROUPPER
	RET

// func expAVX512(dst, x []float64)
TEXT ·expAVX512(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	XORL BX, BX
	WHILE(8, vector, done)
	EXP_REDUCED(VRNDSCALEPD, Z15, Z0, Z1, Z2)
	VSCALEFPD Z1, Z2, Z2
	VMOVUPD   Z2, (DI)(BX*1)
	NEXT(8, vector, done)
	VZEROUPPER
	RET

// func logAVX2(dst, x []float64)
TEXT ·logAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	XORL BX, BX
	VXORPD X14, X14, X14
	WHILE(4, vector, done)
	VMOVUPD (SI)(BX*1), Y0
	VXORPD  X3, X3, X3
	LOG4
	VMOVUPD Y1, (DI)(BX*1)
	NEXT(4, vector, done)
	VZEROUPPER
	RET

// func logAVX512(dst, x []float64)
TEXT ·logAVX512(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	XORL BX, BX
	WHILE(8, vector, done)
	VMOVUPD (SI)(BX*1), Z0
	VXORPD  X3, X3, X3
	LOG8
	VMOVUPD Z1, (DI)(BX*1)
	NEXT(8, vector, done)
	VZEROUPPER
	RET

// func log1pAVX2(dst, x []float64)
TEXT ·log1pAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	XORL BX, BX
	VXORPD X14, X14, X14
	WHILE(4, vector, done)
	ONE_PLUS(Y15, Y9, Y0, Y3)
	LOG4
	VCMPPD    $0, Y14, Y9, Y7 // a zero keeps its sign
	VBLENDVPD Y7, Y9, Y1, Y1
	VMOVUPD   Y1, (DI)(BX*1)
	NEXT(4, vector, done)
	VZEROUPPER
	RET

// func log1pAVX512(dst, x []float64)
TEXT ·log1pAVX512(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	XORL BX, BX
	VXORPD X14, X14, X14
	WHILE(8, vector, done)
	ONE_PLUS(Z15, Z9, Z0, Z3)
	VCMPPD    $3, Z3, Z3, K1 // the correction is NaN at -1 and Inf
	VMOVAPD   Z14, K1, Z3
	LOG8
	VCMPPD    $0, Z14, Z9, K1 // a zero keeps its sign
	VMOVAPD   Z9, K1, Z1
	VMOVUPD   Z1, (DI)(BX*1)
	NEXT(8, vector, done)
	VZEROUPPER
	RET
