//go:build !noasm

#include "textflag.h"

#define SPLAT(value, x, y) \
	MOVL value, AX; VMOVD AX, x; VPBROADCASTB x, y

// EMIT appends the positions of the low eight bits of AX and moves on to the
// next eight. It has no branch, so its cost does not follow the field widths.
#define EMIT \
	MOVBLZX   AX, DX;         \
	SHRL      $8, AX;         \
	VPMOVZXBD (R9)(DX*8), Y1; \
	POPCNTL   DX, DX;         \
	VPADDD    Y8, Y1, Y1;     \
	VMOVDQU   Y1, (DI)(CX*4); \
	ADDQ      DX, CX;         \
	VPADDD    Y9, Y8, Y8

// func indexAVX2(text []byte, from int, delimiter byte, out []uint32, positions *[256][8]byte) (n, stop int)
TEXT ·indexAVX2(SB), NOSPLIT, $0-88
	MOVQ    text_base+0(FP), SI
	MOVQ    from+24(FP), BX
	MOVBLZX delimiter+32(FP), DX
	MOVQ    out_base+40(FP), DI
	MOVQ    out_len+48(FP), R8
	MOVQ    positions+64(FP), R9
	SUBQ    $64, R8
	XORL    CX, CX
	SPLAT(DX, X4, Y4)
	SPLAT($0x22, X5, Y5)
	SPLAT($0x0a, X6, Y6)
	SPLAT($0x0d, X7, Y7)
	VMOVD        BX, X8
	VPBROADCASTD X8, Y8 // the position of the bits being emitted
	MOVL         $8, AX
	VMOVD        AX, X9
	VPBROADCASTD X9, Y9

next:
	CMPQ      CX, R8
	JGT       done
	VMOVDQU   (SI)(BX*1), Y0
	VPCMPEQB  Y0, Y5, Y1
	VPCMPEQB  Y0, Y6, Y2
	VPCMPEQB  Y0, Y7, Y3
	VPCMPEQB  Y0, Y4, Y0
	VPOR      Y1, Y2, Y2
	VPOR      Y2, Y3, Y3
	VPMOVMSKB Y0, AX      // delimiters
	VPMOVMSKB Y3, R10     // stops
	BLSMSKL   R10, DX
	ANDL      DX, AX
	EMIT
	EMIT
	EMIT
	EMIT
	TESTL     R10, R10
	JNZ       stopped
	ADDQ      $32, BX
	JMP       next

stopped:
	TZCNTL R10, R10
	ADDQ   R10, BX

done:
	MOVQ CX, n+72(FP)
	MOVQ BX, stop+80(FP)
	VZEROUPPER
	RET
