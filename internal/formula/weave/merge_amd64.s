//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// func mergeAVX2(ends, index []int32, value []float64, strands []Strand)
TEXT ·mergeAVX2(SB), NOSPLIT, $0-96
	MOVQ   index_base+24(FP), DI
	MOVQ   value_base+48(FP), R8
	MOVQ   strands_len+80(FP), R9
	IMUL3Q $Strand__size, R9, R9
	ADDQ   strands_base+72(FP), R9 // past the last strand
	XORQ   R10, R10                // row
	XORQ   R11, R11                // next entry

row:
	MOVQ strands_base+72(FP), SI

strand:
	MOVQ         Strand_Pick(SI), AX
	MOVL         (AX)(R10*4), AX
	MOVQ         Strand_Start(SI), BX
	MOVL         4(BX)(AX*4), CX
	MOVL         (BX)(AX*4), AX      // first entry to copy
	SUBL         AX, CX
	MOVQ         Strand_Shift(SI), BX
	VPBROADCASTD (BX)(R10*4), Y0
	MOVL         (BX)(R10*4), BX
	SARL         $31, BX
	NOTL         BX
	ANDL         BX, CX              // count, or 0 if the shift is negative
	MOVQ         R11, DX
	ADDQ         CX, R11
	MOVQ         Strand_Index(SI), R12
	MOVQ         Strand_Value(SI), R13

chunk:
	VPADDD  (R12)(AX*4), Y0, Y1
	VMOVDQU (R13)(AX*8), Y2
	VMOVDQU 32(R13)(AX*8), Y3
	VMOVDQU Y1, (DI)(DX*4)
	VMOVDQU Y2, (R8)(DX*8)
	VMOVDQU Y3, 32(R8)(DX*8)
	ADDQ    $const_Chunk, AX
	ADDQ    $const_Chunk, DX
	CMPQ    DX, R11
	JLT     chunk

	ADDQ $Strand__size, SI
	CMPQ SI, R9
	JB   strand

	MOVQ ends_base+0(FP), AX
	MOVL R11, (AX)(R10*4)
	INCQ R10
	CMPQ R10, ends_len+8(FP)
	JLT  row

	VZEROUPPER
	RET
