//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// Throughout, DI is the current row, CX counts the rows left, and R10 is a table of R11 elements.
// Each loop ends with the zero flag set unless an index was out of range.

// PLACE loads a checked index into AX, as an offset in the table.
#define PLACE(index) \
	MOVLQSX index, AX; \
	CMPQ    AX, R11; \
	JCC     done; \
	SHLQ    $5, AX

// EACH_INDEX adds from, times the scale at DX if there is one, to to. It prefetches for the row 32 on.
#define EACH_INDEX(from, to) \
	MOVQ         $0x3ff0000000000000, AX; \
	VMOVQ        AX, X1; \
	VBROADCASTSD X1, Y1; \
	JMP          test; \
next: \
	CMPQ         CX, $32; \
	JLE          near; \
	MOVL         128(SI), AX; \
	SHLQ         $5, AX; \
	PREFETCHT0   (R10)(AX*1); \
near: \
	PLACE((SI)); \
	TESTQ        DX, DX; \
	JZ           scaled; \
	VBROADCASTSD (DX), Y1; \
	ADDQ         $8, DX; \
scaled: \
	VMOVUPD      to, Y0; \
	VFMADD231PD  from, Y1, Y0; \
	VMOVUPD      Y0, to; \
	ADDQ         $4, SI; \
	ADDQ         $32, DI; \
	DECQ         CX; \
test: \
	TESTQ        CX, CX; \
	JNZ          next; \
done: \
	TESTQ        CX, CX

// func gatherAVX2(rows, table []Lanes, index []int32, scale []float64) bool
TEXT ·gatherAVX2(SB), NOSPLIT, $0-97
	MOVQ rows_base+0(FP), DI
	MOVQ rows_len+8(FP), CX
	MOVQ table_base+24(FP), R10
	MOVQ table_len+32(FP), R11
	MOVQ index_base+48(FP), SI
	MOVQ scale_base+72(FP), DX
	EACH_INDEX((R10)(AX*1), (DI))
	SETEQ ret+96(FP)
	VZEROUPPER
	RET

// func scatterAVX2(rows, table []Lanes, index []int32, scale []float64) bool
TEXT ·scatterAVX2(SB), NOSPLIT, $0-97
	MOVQ rows_base+0(FP), DI
	MOVQ rows_len+8(FP), CX
	MOVQ table_base+24(FP), R10
	MOVQ table_len+32(FP), R11
	MOVQ index_base+48(FP), SI
	MOVQ scale_base+72(FP), DX
	EACH_INDEX((DI), (R10)(AX*1))
	SETEQ ret+96(FP)
	VZEROUPPER
	RET

// AHEAD prefetches for a later entry, if there is one. Rows of uneven length would otherwise wait for each miss in turn.
#define AHEAD(k) \
	LEAQ       (24+k)(R12), AX; \
	CMPQ       AX, R9; \
	CMOVQCC    R12, AX; \
	MOVL       (SI)(AX*4), AX; \
	SHLQ       $5, AX; \
	PREFETCHT0 (R10)(AX*1)

// ENTRY applies a macro to the entry k places after R12, with its value in Y2.
#define ENTRY(k, do, lanes) \
	AHEAD(k); \
	PLACE((4*k)(SI)(R12*4)); \
	VBROADCASTSD (8*k)(DX)(R12*8), Y2; \
	do(lanes)

// EACH_ROW walks the Matrix at AX. A row's entries are R12 to R13, and take Y0 and Y1 in turn.
// With no starts, the values move on by BX bytes after each row.
#define EACH_ROW(begin, do, end) \
	MOVQ  Matrix_Starts(AX), R8; \
	MOVQ  Matrix_Columns(AX), SI; \
	MOVQ  Matrix_Columns+8(AX), R9; \
	MOVQ  Matrix_Values(AX), DX; \
	JMP   test; \
row: \
	XORL  R12, R12; \
	MOVQ  R9, R13; \
	LEAQ  (R9*8), BX; \
	TESTQ R8, R8; \
	JZ    bounded; \
	MOVL  (R8), R12; \
	MOVL  4(R8), R13; \
	ADDQ  $4, R8; \
	XORL  BX, BX; \
	CMPQ  R13, R9; \
	JHI   done; \
	CMPQ  R12, R13; \
	JHI   done; \
bounded: \
	begin; \
	DECQ  R13; \
	JMP   more; \
pair: \
	ENTRY(0, do, Y0); \
	ENTRY(1, do, Y1); \
	ADDQ  $2, R12; \
more: \
	CMPQ  R12, R13; \
	JLT   pair; \
	JNE   ended; \
	ENTRY(0, do, Y0); \
ended: \
	end; \
	ADDQ  BX, DX; \
	ADDQ  $32, DI; \
	DECQ  CX; \
test: \
	TESTQ CX, CX; \
	JNZ   row; \
done: \
	TESTQ CX, CX

#define BEGIN_SUM VMOVUPD (DI), Y0; VXORPD Y1, Y1, Y1
#define ADD_TO_SUM(sum) VFMADD231PD (R10)(AX*1), Y2, sum
#define END_SUM VADDPD Y1, Y0, Y0; VMOVUPD Y0, (DI)

// func collectAVX2(byRow, byColumn []Lanes, m *Matrix) bool
TEXT ·collectAVX2(SB), NOSPLIT, $0-57
	MOVQ byRow_base+0(FP), DI
	MOVQ byRow_len+8(FP), CX
	MOVQ byColumn_base+24(FP), R10
	MOVQ byColumn_len+32(FP), R11
	MOVQ m+48(FP), AX
	EACH_ROW(BEGIN_SUM, ADD_TO_SUM, END_SUM)
	SETEQ ret+56(FP)
	VZEROUPPER
	RET

#define LOAD_ROW VMOVUPD (DI), Y0; VMOVAPD Y0, Y1
#define ADD_ROW(row) VFMADD213PD (R10)(AX*1), row, Y2; VMOVUPD Y2, (R10)(AX*1)

// func spreadAVX2(byRow, byColumn []Lanes, m *Matrix) bool
TEXT ·spreadAVX2(SB), NOSPLIT, $0-57
	MOVQ byRow_base+0(FP), DI
	MOVQ byRow_len+8(FP), CX
	MOVQ byColumn_base+24(FP), R10
	MOVQ byColumn_len+32(FP), R11
	MOVQ m+48(FP), AX
	EACH_ROW(LOAD_ROW, ADD_ROW, NOP)
	SETEQ ret+56(FP)
	VZEROUPPER
	RET
