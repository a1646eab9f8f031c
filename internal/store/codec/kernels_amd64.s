//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// NEXT_RUN leaves in R11 the distance to the codes that the next call is likely to want. A
// reader takes a short run of each column in turn, which the processor cannot foresee.
#define NEXT_RUN \
	MOVQ  CX, R11 \
	IMULQ DX, R11

// func unpackAVX512(dst *float64, src *byte, groups int, job *unpackJob)
TEXT ·unpackAVX512(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         groups+16(FP), CX
	MOVQ         job+24(FP), AX
	MOVQ         unpackJob_plan(AX), BX
	MOVQ         unpackJob_width(AX), DX
	KMOVQ        unpackJob_mask(AX), K1 // eight codes of w bits fill w bytes
	VMOVDQU64    plan_gather(BX), Z8
	VMOVDQU64    plan_shifts(BX), Z9
	VPBROADCASTQ unpackJob_mask(AX), Z10
	VPBROADCASTQ unpackJob_missing(AX), Z11
	VBROADCASTSD unpackJob_base(AX), Z12
	VBROADCASTSD unpackJob_high(AX), Z13
	VBROADCASTSD unpackJob_low(AX), Z14
	VBROADCASTSD unpackJob_nan(AX), Z7
	NEXT_RUN

loop:
	PREFETCHT1  (SI)(R11*1)
	VMOVDQU8.Z  (SI), K1, Z0
	VPERMB      Z0, Z8, Z0
	VPSRLVQ     Z9, Z0, Z0
	VPANDQ      Z10, Z0, Z0
	VPCMPEQQ    Z11, Z0, K2
	VCVTQQ2PD   Z0, Z0
	VADDPD      Z12, Z0, Z0
	VMULPD      Z14, Z0, Z1
	VFMADD231PD Z13, Z0, Z1
	VMOVAPD     Z7, K2, Z1
	VMOVUPD     Z1, (DI)
	ADDQ        DX, SI
	ADDQ        $64, DI
	DECQ        CX
	JNZ         loop
	VZEROUPPER
	RET

// UNPACK4 decodes two pairs of codes. Putting a code under the exponent of 2^52
// and then subtracting 2^52 converts it.
#define UNPACK4(first, second, shuffle, shifts, out) \
	VMOVDQU     first, X0          \
	VINSERTI128 $1, second, Y0, Y0 \
	VPSHUFB     shuffle, Y0, Y0    \
	VPSRLVQ     shifts, Y0, Y0     \
	VPAND       Y10, Y0, Y0        \
	VPCMPEQQ    Y11, Y0, Y2        \
	VPOR        Y3, Y0, Y0         \
	VSUBPD      Y3, Y0, Y0         \
	VADDPD      Y12, Y0, Y0        \
	VMULPD      Y14, Y0, Y1        \
	VFMADD231PD Y13, Y0, Y1        \
	VBLENDVPD   Y2, Y7, Y1, Y1     \
	VMOVUPD     Y1, out

// func unpackAVX2(dst *float64, src *byte, groups int, job *unpackJob)
TEXT ·unpackAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         groups+16(FP), CX
	MOVQ         job+24(FP), AX
	MOVQ         unpackJob_plan(AX), BX
	MOVQ         unpackJob_width(AX), DX
	MOVBQZX      (plan_gather+16)(BX), R8 // where the other three pairs start
	MOVBQZX      (plan_gather+32)(BX), R9
	MOVBQZX      (plan_gather+48)(BX), R10
	VMOVDQU      plan_pairs(BX), Y4
	VMOVDQU      (plan_pairs+32)(BX), Y5
	VMOVDQU      plan_shifts(BX), Y8
	VMOVDQU      (plan_shifts+32)(BX), Y9
	VPBROADCASTQ unpackJob_mask(AX), Y10
	VPBROADCASTQ unpackJob_missing(AX), Y11
	VBROADCASTSD unpackJob_base(AX), Y12
	VBROADCASTSD unpackJob_high(AX), Y13
	VBROADCASTSD unpackJob_low(AX), Y14
	VBROADCASTSD unpackJob_nan(AX), Y7
	MOVQ         $0x4330000000000000, AX  // 2^52
	VMOVQ        AX, X3
	VPBROADCASTQ X3, Y3
	NEXT_RUN

loop:
	PREFETCHT1 (SI)(R11*1)
	UNPACK4((SI), (SI)(R8*1), Y4, Y8, (DI))
	UNPACK4((SI)(R9*1), (SI)(R10*1), Y5, Y9, 32(DI))
	ADDQ DX, SI
	ADDQ $64, DI
	DECQ CX
	JNZ  loop
	VZEROUPPER
	RET

#define DIVIDE4(mantissas, out) \
	VCVTDQ2PD   mantissas, Y2 \
	VMULPD      Y14, Y2, Y3   \
	VFMADD231PD Y13, Y2, Y3   \
	VMOVUPD     Y3, out

// func unpackShortAVX2(dst *float64, src *byte, groups int, job *unpackJob)
TEXT ·unpackShortAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         groups+16(FP), CX
	MOVQ         job+24(FP), AX
	MOVQ         unpackJob_plan(AX), BX
	MOVQ         unpackJob_width(AX), DX
	MOVBQZX      (plan_gather+32)(BX), R8 // where the second four start
	VMOVDQU      plan_fours(BX), Y4
	VMOVDQU      plan_shortShifts(BX), Y8
	VPBROADCASTD unpackJob_mask(AX), Y10
	VPBROADCASTD unpackJob_shortBase(AX), Y12
	VBROADCASTSD unpackJob_high(AX), Y13
	VBROADCASTSD unpackJob_low(AX), Y14
	NEXT_RUN

loop:
	PREFETCHT1   (SI)(R11*1)
	VMOVDQU      (SI), X0
	VINSERTI128  $1, (SI)(R8*1), Y0, Y0
	VPSHUFB      Y4, Y0, Y0
	VPSRLVD      Y8, Y0, Y0
	VPAND        Y10, Y0, Y0
	VPADDD       Y12, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	DIVIDE4(X0, (DI))
	DIVIDE4(X1, 32(DI))
	ADDQ         DX, SI
	ADDQ         $64, DI
	DECQ         CX
	JNZ          loop
	VZEROUPPER
	RET

// PACKSETUP leaves the top code in AX and Z10.
#define PACKSETUP \
	MOVQ         $-1, AX    \
	BZHIQ        DX, AX, AX \
	VPBROADCASTQ AX, Z10

// LOADCODES subtracts the base, in Z11, and makes missing mantissas the top code.
#define LOADCODES \
	VMOVDQU64 (SI), Z0    \
	VPSUBQ    Z11, Z0, Z0 \
	VPMINUQ   Z10, Z0, Z0

// Above eight bits, no two even codes share a byte, nor two odd ones, so two
// permutations put all eight in place.
//
// func packWideAVX512(dst *byte, src *int64, groups, width int, base int64, plan *plan)
TEXT ·packWideAVX512(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         groups+16(FP), CX
	MOVQ         width+24(FP), DX
	VPBROADCASTQ base+32(FP), Z11
	MOVQ         plan+40(FP), BX
	PACKSETUP
	KMOVQ        AX, K1
	KMOVQ        plan_used(BX), K2
	KMOVQ        (plan_used+8)(BX), K3
	VMOVDQU64    plan_scatter(BX), Z7
	VMOVDQU64    (plan_scatter+64)(BX), Z8
	VMOVDQU64    plan_shifts(BX), Z9

loop:
	LOADCODES
	VPSLLVQ  Z9, Z0, Z0
	VPERMB.Z Z0, Z7, K2, Z1
	VPERMB.Z Z0, Z8, K3, Z2
	VPORQ    Z2, Z1, Z1
	VMOVDQU8 Z1, K1, (DI)
	ADDQ     $64, SI
	ADDQ     DX, DI
	DECQ     CX
	JNZ      loop
	VZEROUPPER
	RET

// func packNarrowAVX512(dst *byte, src *int64, groups, width int, base int64)
TEXT ·packNarrowAVX512(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         groups+16(FP), CX
	MOVQ         width+24(FP), DX
	VPBROADCASTQ base+32(FP), Z11
	PACKSETUP
	MOVQ         $0x0101010101010101, BX
	IMULQ        AX, BX // the top code in every byte

loop:
	LOADCODES
	VPMOVQB Z0, X0
	VMOVQ   X0, AX
	PEXTQ   BX, AX, AX
	MOVQ    AX, (DI)
	ADDQ    $64, SI
	ADDQ    DX, DI
	DECQ    CX
	JNZ     loop
	VZEROUPPER
	RET

#define PACKSETUP4 \
	MOVQ         packJob_width(AX), DX       \
	VMOVQ        DX, X12                     \
	VPBROADCASTQ packJob_top(AX), Y10        \
	VPBROADCASTQ packJob_base(AX), Y11       \
	VMOVDQU      packJob_shifts(AX), Y8      \
	VMOVDQU      (packJob_shifts+32)(AX), Y9 \
	VPXOR        Y13, Y13, Y13

// LOADCODES4 is LOADCODES without an unsigned minimum: a difference with any bit
// set above the width becomes the top code.
#define LOADCODES4(from, codes) \
	VMOVDQU  from, codes       \
	VPSUBQ   Y11, codes, codes \
	VPSRLQ   X12, codes, Y2    \
	VPCMPGTQ Y13, Y2, Y2       \
	VPOR     Y2, codes, codes  \
	VPAND    Y10, codes, codes

// func packNarrowAVX2(dst *byte, src *int64, groups int, job *packJob)
TEXT ·packNarrowAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ groups+16(FP), CX
	MOVQ job+24(FP), AX
	PACKSETUP4

loop:
	LOADCODES4((SI), Y0)
	LOADCODES4(32(SI), Y1)
	VPSLLVQ      Y8, Y0, Y0
	VPSLLVQ      Y9, Y1, Y1
	VPOR         Y1, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPOR         X1, X0, X0
	VPUNPCKHQDQ  X0, X0, X1
	VPOR         X1, X0, X0
	VMOVQ        X0, (DI)
	ADDQ         $64, SI
	ADDQ         DX, DI
	DECQ         CX
	JNZ          loop
	VZEROUPPER
	RET

// Each pair's word begins with the last bits of the pair before, so the four
// stores can overlap.
//
// func packPairedAVX2(dst *byte, src *int64, groups int, job *packJob)
TEXT ·packPairedAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ groups+16(FP), CX
	MOVQ job+24(FP), AX
	MOVQ (packJob_offsets+8)(AX), R8
	MOVQ (packJob_offsets+16)(AX), R9
	MOVQ (packJob_offsets+24)(AX), R10
	PACKSETUP4

loop:
	LOADCODES4((SI), Y0)
	LOADCODES4(32(SI), Y1)
	VPUNPCKHQDQ  Y1, Y0, Y2
	VPUNPCKLQDQ  Y1, Y0, Y0
	VPSLLQ       X12, Y2, Y2
	VPOR         Y2, Y0, Y0    // pairs 0, 2, 1, 3
	VPERMQ       $0x60, Y0, Y1 // 0, 0, 1, 2; the first is shifted away
	VPERMQ       $0xd8, Y0, Y0 // 0, 1, 2, 3
	VPSLLVQ      Y8, Y0, Y0
	VPSRLVQ      Y9, Y1, Y1
	VPOR         Y1, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VMOVQ        X0, (DI)
	VMOVHPD      X0, (DI)(R8*1)
	VMOVQ        X1, (DI)(R9*1)
	VMOVHPD      X1, (DI)(R10*1)
	ADDQ         $64, SI
	ADDQ         DX, DI
	DECQ         CX
	JNZ          loop
	VZEROUPPER
	RET

// A square modulo 2^64 is low² + 2^33·low·high, from the key's two halves.
//
// func surveyAVX2(lanes *surveyLanes, keys *int64, groups int)
TEXT ·surveyAVX2(SB), NOSPLIT, $0-24
	MOVQ         lanes+0(FP), DI
	MOVQ         keys+8(FP), SI
	MOVQ         groups+16(FP), CX
	VPCMPEQQ     Y10, Y10, Y10 // -1
	VPSLLQ       $63, Y10, Y11 // MissingMantissa
	VPXOR        Y12, Y12, Y12 // 0
	VPSRLQ       $1, Y10, Y2   // belowMin
	VMOVDQA      Y11, Y3       // max
	VPXOR        Y4, Y4, Y4    // missing
	VPXOR        Y5, Y5, Y5    // zeros
	VMOVQ        CX, X6
	VPBROADCASTQ X6, Y6        // changes: all keys, less those that repeat
	VPXOR        Y7, Y7, Y7    // sum
	VPXOR        Y8, Y8, Y8    // low²
	VPXOR        Y9, Y9, Y9    // low·high

loop:
	VMOVDQU   8(SI), Y0
	VPADDQ    Y10, Y0, Y1
	VPCMPGTQ  Y1, Y2, Y13
	VBLENDVPD Y13, Y1, Y2, Y2
	VPCMPGTQ  Y3, Y0, Y13
	VBLENDVPD Y13, Y0, Y3, Y3
	VPCMPEQQ  Y11, Y0, Y1
	VPSUBQ    Y1, Y4, Y4
	VPCMPEQQ  Y12, Y0, Y1
	VPSUBQ    Y1, Y5, Y5
	VPCMPEQQ  (SI), Y0, Y1
	VPADDQ    Y1, Y6, Y6
	VPADDQ    Y0, Y7, Y7
	VPMULUDQ  Y0, Y0, Y1
	VPADDQ    Y1, Y8, Y8
	VPSRLQ    $32, Y0, Y1
	VPMULUDQ  Y0, Y1, Y1
	VPADDQ    Y1, Y9, Y9
	ADDQ      $32, SI
	DECQ      CX
	JNZ       loop
	VPSLLQ    $33, Y9, Y9
	VPADDQ    Y9, Y8, Y8
	VMOVDQU   Y2, surveyLanes_belowMin(DI)
	VMOVDQU   Y3, surveyLanes_max(DI)
	VMOVDQU   Y4, surveyLanes_missing(DI)
	VMOVDQU   Y5, surveyLanes_zeros(DI)
	VMOVDQU   Y6, surveyLanes_changes(DI)
	VMOVDQU   Y7, surveyLanes_sum(DI)
	VMOVDQU   Y8, surveyLanes_squares(DI)
	VZEROUPPER
	RET

// func surveyAVX512(lanes *surveyLanes, keys *int64, groups int)
TEXT ·surveyAVX512(SB), NOSPLIT, $0-24
	MOVQ       lanes+0(FP), DI
	MOVQ       keys+8(FP), SI
	MOVQ       groups+16(FP), CX
	VPTERNLOGQ $0xff, Z10, Z10, Z10 // -1
	VPSLLQ     $63, Z10, Z11        // MissingMantissa
	VPSRLQ     $1, Z10, Z2          // belowMin
	VMOVDQA64  Z11, Z3              // max
	VPXORQ     Z4, Z4, Z4           // missing
	VPXORQ     Z5, Z5, Z5           // zeros
	VPXORQ     Z6, Z6, Z6           // changes
	VPXORQ     Z7, Z7, Z7           // sum
	VPXORQ     Z8, Z8, Z8           // squares

loop:
	VMOVDQU64 8(SI), Z0
	VPADDQ    Z10, Z0, Z1
	VPMINSQ   Z1, Z2, Z2
	VPMAXSQ   Z0, Z3, Z3
	VPCMPEQQ  Z11, Z0, K1
	VPSUBQ    Z10, Z4, K1, Z4
	VPTESTNMQ Z0, Z0, K2
	VPSUBQ    Z10, Z5, K2, Z5
	VPCMPQ    $4, (SI), Z0, K3 // not equal to the key before
	VPSUBQ    Z10, Z6, K3, Z6
	VPADDQ    Z0, Z7, Z7
	VPMULLQ   Z0, Z0, Z1
	VPADDQ    Z1, Z8, Z8
	ADDQ      $64, SI
	DECQ      CX
	JNZ       loop
	VMOVDQU64 Z2, surveyLanes_belowMin(DI)
	VMOVDQU64 Z3, surveyLanes_max(DI)
	VMOVDQU64 Z4, surveyLanes_missing(DI)
	VMOVDQU64 Z5, surveyLanes_zeros(DI)
	VMOVDQU64 Z6, surveyLanes_changes(DI)
	VMOVDQU64 Z7, surveyLanes_sum(DI)
	VMOVDQU64 Z8, surveyLanes_squares(DI)
	VZEROUPPER
	RET

// func expandGapsAVX2(dst *int32, sizes, src *byte, groups, last int, table *gapTable) (done, used int)
TEXT ·expandGapsAVX2(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DI
	MOVQ sizes+8(FP), BX
	MOVQ src+16(FP), SI
	MOVQ groups+24(FP), R8
	MOVQ last+32(FP), R9
	MOVQ table+40(FP), R10
	XORQ CX, CX // groups done
	XORQ DX, DX // bytes used

loop:
	MOVBQZX (BX)(CX*1), AX
	MOVBQZX gapTable_lengths(R10)(AX*1), R11
	SHLQ    $4, AX
	VMOVDQU (SI)(DX*1), X0
	VPSHUFB gapTable_shuffles(R10)(AX*1), X0, X0
	VMOVDQU X0, (DI)
	ADDQ    $16, DI
	ADDQ    R11, DX
	INCQ    CX
	CMPQ    DX, R9
	JGT     finish
	CMPQ    CX, R8
	JLT     loop

finish:
	MOVQ CX, done+48(FP)
	MOVQ DX, used+56(FP)
	RET

// func spreadRunsAVX2(last, run *float64, groups int, starts uint64, table *[8][8]uint32)
TEXT ·spreadRunsAVX2(SB), NOSPLIT, $0-40
	MOVQ last+0(FP), DI
	MOVQ run+8(FP), SI
	MOVQ groups+16(FP), CX
	MOVQ starts+24(FP), BX
	MOVQ table+32(FP), R8

loop:
	MOVQ    BX, AX
	SHRQ    $61, AX
	POPCNTL AX, DX
	SHLQ    $3, DX
	SUBQ    DX, SI // the run of the group's first position
	SHLQ    $5, AX
	VMOVDQU (R8)(AX*1), Y0
	VPERMD  (SI), Y0, Y0
	VMOVDQU Y0, (DI)
	MOVQ    BX, AX
	SHRQ    $57, AX
	ANDL    $8, AX
	SUBQ    AX, SI
	SHLQ    $4, BX
	SUBQ    $32, DI
	DECQ    CX
	JNZ     loop
	VZEROUPPER
	RET
