! The source of the samples beside it. GNU as and ld made tiny.elf, and objcopy the S-records and the Intel HEX.
	.text
	nop
	.global	_start
	.type	_start, #function
_start:	sethi	%hi(status), %o0
	ld	[%o0 + %lo(status)], %o0
inner:	mov	1, %g1
	ta	0
	.size	_start, . - _start

	.data
	.type	status, #object
status:	.word	42
	.size	status, 4

	.bss
zeros:	.skip	16
