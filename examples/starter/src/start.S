/* The trap table, start-up, window traps and interrupts, for a LEON3 with 8 windows. */
#define VECTOR(handler) rd %psr, %l0; sethi %hi(handler), %l4; jmp %l4 + %lo(handler); rd %wim, %l3
/* A trap while traps are off stops the CPU. radsparc then explains the first of the two. */
#define FATAL(count) .rept count; ta 0; nop; nop; nop; .endr

#define PSR_ET 0x20
#define PSR_S 0x80
#define PSR_PIL 0xf00
#define PSR_EF 0x1000
#define FRAME 96

/* Writes the oldest window to its stack frame, and makes it the invalid one. %l3 holds WIM. */
.macro SPILL_WINDOW
	mov	%g1, %l7
	srl	%l3, 1, %g1
	sll	%l3, 7, %l3
	or	%g1, %l3, %g1
	save
	wr	%g1, %wim
	nop; nop; nop
	std %l0, [%sp]; std %l2, [%sp + 8]; std %l4, [%sp + 16]; std %l6, [%sp + 24]
	std %i0, [%sp + 32]; std %i2, [%sp + 40]; std %i4, [%sp + 48]; std %i6, [%sp + 56]
	restore
	mov	%l7, %g1
.endm

/* Moves the invalid window up by one, so that the one that was invalid can be read back. %l3 holds WIM. */
.macro FREE_WINDOW
	sll	%l3, 1, %l4
	srl	%l3, 7, %l3
	wr	%l3, %l4, %wim
	nop; nop; nop
.endm

.macro LOAD_WINDOW
	ldd [%sp], %l0; ldd [%sp + 8], %l2; ldd [%sp + 16], %l4; ldd [%sp + 24], %l6
	ldd [%sp + 32], %i0; ldd [%sp + 40], %i2; ldd [%sp + 48], %i4; ldd [%sp + 56], %i6
.endm

	.section .vectors, "ax"
	.global	_start
_start:	VECTOR(reset)
	FATAL(4)
	VECTOR(window_overflow)		/* 0x05 */
	VECTOR(window_underflow)	/* 0x06 */
	FATAL(10)
	.rept 15
	VECTOR(interrupt)		/* 0x11 to 0x1f */
	.endr
	FATAL(224)

	.text
reset:	wr	%g0, PSR_S | PSR_PIL, %psr
	nop; nop; nop
	wr	%g0, 2, %wim
	set	_start, %g1
	wr	%g1, %tbr
	set	_stack_top - FRAME, %sp
	clr	%fp
	set	_bss_start, %g1
	set	_bss_end, %g2
1:	cmp	%g1, %g2
	bgeu	2f
	 nop
	st	%g0, [%g1]
	ba	1b
	 add	%g1, 4, %g1
2:	set	PSR_EF | PSR_S | PSR_ET, %g1
	wr	%g1, %psr
	nop; nop; nop
	call	main
	 nop
	.global	exit
exit:	mov	1, %g1			/* As RTEMS ends: source 5 is exit(), and %g3 is the status. */
	mov	5, %g2
	mov	%o0, %g3
	ta	0

window_overflow:
	SPILL_WINDOW
	jmp	%l1
	 rett	%l2

window_underflow:
	FREE_WINDOW
	restore
	restore
	LOAD_WINDOW
	save
	save
	jmp	%l1
	 rett	%l2

/* Calls on_interrupt(level) with the other levels masked. The FPU's registers are not saved. */
interrupt:
	srl	%l3, %l0, %l4		/* The low bits of the PSR are the window's number. */
	btst	1, %l4
	be	1f
	 nop
	SPILL_WINDOW			/* The trap has entered the invalid window. */
1:	sub	%fp, FRAME + 24, %sp
	st	%g1, [%sp + FRAME]
	rd	%y, %l5
	std	%g2, [%sp + FRAME + 8]
	rd	%tbr, %o0
	std	%g4, [%sp + FRAME + 16]
	or	%l0, PSR_PIL, %l4
	wr	%l4, %psr
	nop; nop; nop
	wr	%l4, PSR_ET, %psr
	nop; nop; nop
	srl	%o0, 4, %o0
	call	on_interrupt
	 and	%o0, 15, %o0

	wr	%l0, %psr		/* Traps are off again. */
	wr	%l5, %y
	ld	[%sp + FRAME], %g1
	ldd	[%sp + FRAME + 8], %g2
	ldd	[%sp + FRAME + 16], %g4
	rd	%wim, %l3
	add	%l0, 1, %l4
	and	%l4, 7, %l4
	srl	%l3, %l4, %l4
	btst	1, %l4
	be	2f
	 nop
	FREE_WINDOW			/* The handler has pushed out the window that it interrupted. */
	restore
	LOAD_WINDOW
	save
2:	wr	%l0, %psr		/* This brings back the condition codes. */
	nop; nop; nop
	jmp	%l1
	 rett	%l2

	.section .note.GNU-stack, ""
