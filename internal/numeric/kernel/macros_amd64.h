// DISPATCH jumps to the pure-Go twin or to the AVX-512 code at the label
// wide, and otherwise falls through to the AVX2 code.
#define DISPATCH(twin) \
	CMPB ·level(SB), $1; \
	JHI  wide; \
	JEQ  2(PC); \
	JMP  twin(SB)

// LOW_BITS sets the low n bits of the mask register k. It overwrites AX.
#define LOW_BITS(n, k) \
	MOVQ  $-1, AX; \
	BZHIQ n, AX, AX; \
	KMOVD AX, k

#define ZERO4(a, b, c, d) \
	VXORPD a, a, a; \
	VXORPD b, b, b; \
	VXORPD c, c, c; \
	VXORPD d, d, d

// ADD4 leaves a+b+c+d in a.
#define ADD4(a, b, c, d) \
	VADDPD b, a, a; \
	VADDPD d, c, c; \
	VADDPD c, a, a

// FOLD adds the upper half of z to its lower half y. It overwrites Y15.
#define FOLD(z, y) \
	VEXTRACTF64X4 $1, z, Y15; \
	VADDPD        Y15, y, y

// TOTAL leaves the sum of the lanes of Y0 in X0.
#define TOTAL \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPD       X1, X0, X0; \
	VUNPCKHPD    X0, X0, X1; \
	VADDSD       X1, X0, X0

// COLUMNS loads the addresses of the four slices at p into R8 to R11.
#define COLUMNS(p) \
	MOVQ (p), R8; \
	MOVQ 24(p), R9; \
	MOVQ 48(p), R10; \
	MOVQ 72(p), R11

// WHILE starts a loop that takes n of the CX remaining elements at a time,
// and NEXT ends it. BX is the offset in bytes.
#define WHILE(n, loop, done) \
loop: \
	CMPQ CX, $n; \
	JLT  done

#define NEXT(n, loop, done) \
	ADDQ $(8*n), BX; \
	SUBQ $n, CX; \
	JMP  loop; \
done:
