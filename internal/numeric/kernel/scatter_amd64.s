//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// ENTRY loads the checked index of an entry into AX, and its value into X4.
#define ENTRY(k) \
	MOVLQSX (4*k)(SI)(R12*4), AX; \
	CMPQ    AX, R11; \
	JCC     done; \
	VMOVSD  (8*k)(DX)(R12*8), X4

// EACH_ENTRY applies a macro to the entries of the row whose start is at R8,
// with X0 and X1 in turn.
#define EACH_ENTRY(do) \
	MOVL (R8), R12; \
	MOVL 4(R8), R13; \
	CMPQ R13, R9; \
	JHI  done; \
	DECQ R13; \
	JMP  test; \
pair: \
	ENTRY(0); \
	do(X0); \
	ENTRY(1); \
	do(X1); \
	ADDQ $2, R12; \
test: \
	CMPQ R12, R13; \
	JLT  pair; \
	JNE  end; \
	ENTRY(0); \
	do(X0); \
end:

#define GATHER(sum) VFMADD231SD (R10)(AX*8), X4, sum

#define SCATTER(scale) \
	VFMADD213SD (R10)(AX*8), scale, X4; \
	VMOVSD      X4, (R10)(AX*8)

// func gatherRows(byRow []float64, start, index []int32, value, byColumn []float64) bool
TEXT ·gatherRows(SB), NOSPLIT, $0-121
	MOVQ byRow_base+0(FP), DI
	MOVQ byRow_len+8(FP), CX
	MOVQ start_base+24(FP), R8
	MOVQ index_base+48(FP), SI
	MOVQ index_len+56(FP), R9
	MOVQ value_base+72(FP), DX
	MOVQ byColumn_base+96(FP), R10
	MOVQ byColumn_len+104(FP), R11
	XORL BX, BX
	DISPATCH(·gatherRowsGo)

wide:
	WHILE(1, row, done)
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	EACH_ENTRY(GATHER)
	VADDSD X1, X0, X0
	VMOVSD X0, (DI)(BX*1)
	ADDQ $4, R8
	NEXT(1, row, done)
	TESTQ CX, CX
	SETEQ ret+120(FP)
	RET

// func scatterRows(byRow []float64, start, index []int32, value, byColumn []float64) bool
TEXT ·scatterRows(SB), NOSPLIT, $0-121
	MOVQ byRow_base+0(FP), DI
	MOVQ byRow_len+8(FP), CX
	MOVQ start_base+24(FP), R8
	MOVQ index_base+48(FP), SI
	MOVQ index_len+56(FP), R9
	MOVQ value_base+72(FP), DX
	MOVQ byColumn_base+96(FP), R10
	MOVQ byColumn_len+104(FP), R11
	XORL BX, BX
	DISPATCH(·scatterRowsGo)

wide:
	WHILE(1, row, done)
	VMOVSD  (DI)(BX*1), X0
	VMOVAPD X0, X1
	EACH_ENTRY(SCATTER)
	ADDQ $4, R8
	NEXT(1, row, done)
	TESTQ CX, CX
	SETEQ ret+120(FP)
	RET

// ROW checks entry k against the index before it, in R10, and the end of the
// triangle, in R11. It then points row at its row and sets scale to w*value[k].
#define ROW(k, row, scale) \
	MOVLQSX (4*k)(SI)(BX*4), AX; \
	CMPQ    AX, R10; \
	JLE     fail; \
	MOVQ    AX, R10; \
	LEAQ    1(AX), row; \
	IMULQ   AX, row; \
	SHRQ    $1, row; \
	ADDQ    row, AX; \
	CMPQ    AX, R11; \
	JGE     fail; \
	LEAQ    (DI)(row*8), row; \
	VMULSD  (8*k)(DX)(BX*8), X0, scale

// ADD_TO adds scale times X3 to column AX of a row.
#define ADD_TO(row, scale) \
	VMOVSD      (row)(AX*8), X4; \
	VFMADD231SD X3, scale, X4; \
	VMOVSD      X4, (row)(AX*8)

// ADD_FOUR_TO adds scale times Y3 to four columns of a row, from AX on.
#define ADD_FOUR_TO(row, scale) \
	VMOVUPD     (row)(AX*8), Y4; \
	VFMADD231PD Y3, scale, Y4; \
	VMOVUPD     Y4, (row)(AX*8)

// It takes two rows at a time, after the first alone if their number is odd. Four
// columns side by side, as a cubic spline has, are taken together.
// func addOuter(packed []float64, w float64, index []int32, value []float64, skipped int) bool
TEXT ·addOuter(SB), NOSPLIT, $0-89
	MOVQ packed_base+0(FP), DI
	MOVQ packed_len+8(FP), R11
	MOVQ index_base+32(FP), SI
	MOVQ index_len+40(FP), CX
	MOVQ value_base+56(FP), DX
	MOVQ $-1, R10
	XORL BX, BX
	DISPATCH(·addOuterGo)

wide:
	VMOVSD w+24(FP), X0

skip:
	CMPQ    BX, skipped+80(FP)
	JEQ     first
	MOVLQSX (SI)(BX*4), AX
	CMPQ    AX, R10
	JLE     fail
	MOVQ    AX, R10
	INCQ    BX
	JMP     skip

first:
	MOVQ  CX, AX
	SUBQ  BX, AX
	TESTQ $1, AX
	JEQ   rows
	ROW(0, R8, X1)
	XORL  R12, R12

alone:
	MOVL   (SI)(R12*4), AX
	VMOVSD (DX)(R12*8), X3
	ADD_TO(R8, X1)
	INCQ   R12
	CMPQ   R12, BX
	JLE    alone
	INCQ   BX

rows:
	CMPQ BX, CX
	JEQ  done
	ROW(0, R8, X1)
	ROW(1, R9, X2)
	XORL R12, R12
	VBROADCASTSD X1, Y1
	VBROADCASTSD X2, Y2
	LEAQ         -3(BX), R14 // the last entry that can start four
	JMP          more

four:
	VMOVUPD (DX)(R12*8), Y3
	ADD_FOUR_TO(R8, Y1)
	ADD_FOUR_TO(R9, Y2)
	ADDQ    $4, R12

more:
	CMPQ   R12, R14
	JGT    rest
	MOVL   (SI)(R12*4), AX
	LEAL   3(AX), R13
	CMPL   R13, 12(SI)(R12*4)
	JEQ    four
	VMOVSD (DX)(R12*8), X3
	ADD_TO(R8, X1)
	ADD_TO(R9, X2)
	INCQ   R12
	JMP    more

column:
	MOVL   (SI)(R12*4), AX
	VMOVSD (DX)(R12*8), X3
	ADD_TO(R8, X1)
	ADD_TO(R9, X2)
	INCQ   R12

rest:
	CMPQ   R12, BX
	JLE    column
	MOVQ   R10, AX
	VMOVSD (DX)(R12*8), X3
	ADD_TO(R9, X2)
	ADDQ   $2, BX
	JMP    rows

done:
	MOVB $1, ret+88(FP)
	VZEROUPPER
	RET

fail:
	MOVB $0, ret+88(FP)
	VZEROUPPER
	RET

// func addToRows(dst []float64, offset []int, index []int32, value, x []float64) bool
TEXT ·addToRows(SB), NOSPLIT, $0-121
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R11
	MOVQ offset_base+24(FP), R8
	MOVQ offset_len+32(FP), R12
	MOVQ index_base+48(FP), SI
	MOVQ index_len+56(FP), CX
	MOVQ value_base+72(FP), DX
	MOVQ x_base+96(FP), R9
	MOVQ x_len+104(FP), R10
	XORL BX, BX
	DISPATCH(·addToRowsGo)

wide:
	SUBQ R10, R11 // the last offset that fits
	JLT  done

entry:
	CMPQ         BX, CX
	JEQ          done
	MOVLQSX      (SI)(BX*4), AX
	CMPQ         AX, R12
	JCC          done
	MOVQ         (R8)(AX*8), AX
	CMPQ         AX, R11
	JHI          done
	LEAQ         (DI)(AX*8), AX
	VBROADCASTSD (DX)(BX*8), Y0
	XORL         R13, R13

by4:
	VMOVUPD     (R9)(R13*8), Y1
	VFMADD213PD (AX)(R13*8), Y0, Y1
	VMOVUPD     Y1, (AX)(R13*8)
	ADDQ        $4, R13
	CMPQ        R13, R10
	JLT         by4
	INCQ        BX
	JMP         entry

done:
	CMPQ  BX, CX
	SETEQ ret+120(FP)
	VZEROUPPER
	RET

// TABLE_ROW points AX at the current columns of entry R13's row, which it checks,
// and spreads the entry's value over Y4.
#define TABLE_ROW \
	MOVLQSX      (SI)(R13*4), AX; \
	CMPQ         AX, R12; \
	JCC          done; \
	MOVQ         (R8)(AX*8), AX; \
	CMPQ         AX, R11; \
	JHI          done; \
	LEAQ         (R9)(AX*8), AX; \
	VBROADCASTSD (DX)(R13*8), Y4; \
	INCQ         R13

// func sumRows(dst []float64, offset []int, index []int32, value, table []float64) bool
TEXT ·sumRows(SB), NOSPLIT, $0-121
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ offset_base+24(FP), R8
	MOVQ offset_len+32(FP), R12
	MOVQ index_base+48(FP), SI
	MOVQ index_len+56(FP), R10
	MOVQ value_base+72(FP), DX
	MOVQ table_base+96(FP), R9
	MOVQ table_len+104(FP), R11
	XORL BX, BX
	DISPATCH(·sumRowsGo)

wide:
	SUBQ CX, R11 // the last offset that fits
	JLT  done
	WHILE(16, by16, narrow)
	ZERO4(Y0, Y1, Y2, Y3)
	XORL R13, R13

entry16:
	CMPQ        R13, R10
	JEQ         store16
	TABLE_ROW
	VFMADD231PD (AX)(BX*1), Y4, Y0
	VFMADD231PD 32(AX)(BX*1), Y4, Y1
	VFMADD231PD 64(AX)(BX*1), Y4, Y2
	VFMADD231PD 96(AX)(BX*1), Y4, Y3
	JMP         entry16

store16:
	VMOVUPD Y0, (DI)(BX*1)
	VMOVUPD Y1, 32(DI)(BX*1)
	VMOVUPD Y2, 64(DI)(BX*1)
	VMOVUPD Y3, 96(DI)(BX*1)
	NEXT(16, by16, narrow)
	WHILE(4, by4, done)
	VXORPD Y0, Y0, Y0
	XORL   R13, R13

entry4:
	CMPQ        R13, R10
	JEQ         store4
	TABLE_ROW
	VFMADD231PD (AX)(BX*1), Y4, Y0
	JMP         entry4

store4:
	VMOVUPD Y0, (DI)(BX*1)
	NEXT(4, by4, done)
	TESTQ CX, CX
	SETEQ ret+120(FP)
	VZEROUPPER
	RET
