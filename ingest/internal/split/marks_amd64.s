//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

#define SPLAT(value, x, y) \
	MOVL value, AX; VMOVD AX, x; VPBROADCASTB x, y

// MARK stores at offset the bits of the bytes in Y0 and Y1 that equal those of y.
#define MARK(y, offset) \
	VPCMPEQB  Y0, y, Y2;      \
	VPCMPEQB  Y1, y, Y3;      \
	VPMOVMSKB Y2, AX;         \
	VPMOVMSKB Y3, DX;         \
	MOVL      AX, offset(DI); \
	MOVL      DX, (offset+4)(DI)

// func markSpansAVX2(dst []marks, text []byte, delimiter byte)
TEXT ·markSpansAVX2(SB), NOSPLIT, $0-49
	MOVQ    dst_base+0(FP), DI
	MOVQ    dst_len+8(FP), CX
	MOVQ    text_base+24(FP), SI
	MOVBLZX delimiter+48(FP), DX
	SPLAT(DX, X4, Y4)
	SPLAT($0x0a, X5, Y5)
	SPLAT($0x0d, X6, Y6)
	SPLAT($0x22, X7, Y7)

next:
	PREFETCHT0 (const_batchSpans*const_spanBytes)(SI) // arrives while this batch is listed

	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	MARK(Y4, 0)
	MARK(Y5, 8)
	MARK(Y6, 16)
	MARK(Y7, 24)
	ADDQ    $64, SI
	ADDQ    $32, DI
	DECQ    CX
	JNZ     next
	VZEROUPPER
	RET

// EMIT appends the positions of the bits in byte i of the word. It has no branch,
// so its cost does not follow the field widths.
#define EMIT(i) \
	MOVBLZX   i(SI), DX;      \
	VPMOVZXBD (R9)(DX*8), Y1; \
	POPCNTL   DX, DX;         \
	VPADDD    Y8, Y1, Y1;     \
	VMOVDQU   Y1, (DI)(BX*4); \
	ADDQ      DX, BX;         \
	VPADDD    Y9, Y8, Y8

// func listBitsAVX2(out *uint32, words []uint64, base uint32, positions *[256][8]byte)
TEXT ·listBitsAVX2(SB), NOSPLIT, $0-48
	MOVQ         out+0(FP), DI
	MOVQ         words_base+8(FP), SI
	MOVQ         words_len+16(FP), CX
	MOVL         base+32(FP), AX
	MOVQ         positions+40(FP), R9
	XORL         BX, BX
	VMOVD        AX, X8
	VPBROADCASTD X8, Y8 // the position of the bits being emitted
	MOVL         $8, AX
	VMOVD        AX, X9
	VPBROADCASTD X9, Y9

next:
	EMIT(0)
	EMIT(1)
	EMIT(2)
	EMIT(3)
	EMIT(4)
	EMIT(5)
	EMIT(6)
	EMIT(7)
	ADDQ $8, SI
	DECQ CX
	JNZ  next
	VZEROUPPER
	RET
