! Source that GNU as and our assembler must turn into the same bytes.
! part 1: synthetic instructions
known = 5
start:  nop; mov 5, %o0; mov %o1, %r8; clr %o0; clr [%o0 + 4]; clrb [%o0]; clrh [%o0 + %o1]
        set 0, %o0; set 0x1000, %o0; set -5000, %o0; set 0xffffffff, %o0; set 0xfffff000, %o0
        set 4095, %o0; set 4096, %o0; set -4097, %o0; set known, %o0; set later, %o0; set start + 8, %o0
0:      cmp %o0, 0; cmp %o0, %o1; tst %o0; not %o0; not %o0, %o1; neg %o0; neg %o0, %o1
1:      set 1b - 0b, %o0
        inc %o0; inc 4, %o0; inccc %o0; inccc 4, %o0; dec %o0; dec 4, %o0; deccc %o0; deccc 4, %o0
        btst 4, %o0; btst %o1, %o0; bset 4, %o0; bset %o1, %o0; bclr %o1, %o0; btog 4, %o0; btog %o1, %o0
        mov %y, %o0; mov %psr, %l0; mov %o0, %y; mov 5, %psr; mov %o0, %asr17; wr %o0, %wim; stbar
        jmp %o0; jmp %o0 + 4; jmp 4; call %o0; call %o0 + 4; call 0b, 0; ret; retl; save; restore
        t 5; tz %o0; tgeu %o0 + 3; iflush %o0; unimp; stub %o0, [%o1]; stsh %o0, [%o1]
        ld [4 + %o0], %o1; ld [%o0 - 4 + 8], %o1; ld [%o0 + -4], %o1; ld [100], %o1; add 4, %o0, %o1
        sethi %hi(start + 0x400), %o0; ld [%o0 + %lo(start + 4)], %o1; lda [%o0 + %o2] (known - 1), %o1
        b 0b; nop; bz,a 1f; nop; bnz 1b; nop; blu .+8; nop; bgeu . - 8; NOP
1:      fcmpd %f0, %f2
        fbz 1b; nop; fb,a 1b; nop; fbnz start; nop
        fcmps %f0, %f1; fbe .; nop
later = 7
! part 2: expressions and data
        .word 1+2<<3, 1|2+3, 1==1, 2<1, 2*3&1, 'a, 'b', '\n', ';', -7/2, -7%2, 010, 0b11, ~5, 6^3, 1&&2, 0||0
        .word (1 + 2) * 3, 1 <> 2, 2 >= 2, 1 + 1 == 2, 0x80000000 >> 4, end - ., . /* a comment
        over two lines */
# a comment
        .byte 1, -1, 255; .half 0x1234; .align 4; .byte 2; .balign 8, 0xee; .skip 3, 7; .space 1; .fill 2, 2, 0xabcd
        .ascii "a;!\"\\", "\t\101\x42"; .asciz "/* text */"; .p2align 3
        .single 1.5, 0r-0.1, 1e-40, 0rinf; .double 3.141592653589793, 0r1e308, 0rnan
        .8byte 0x123456789abcdef0
        nop; .align 32
end:    . = . + 8
! part 3: macros, repeats and conditions
        .set n, 1
        .rept 3
          .rept 2; .word n; .endr
          .set n, n * 3
        .endr
        .irp r, l0, l1, i7; clr %\r; .endr
        .irpc d, 024; fmovs %f\d, %f1; .endr
        .macro pair first:req, second=9
mark\@: .word \first, \second, mark\@
        .endm
        pair 1; pair 2, (3 + 4); pair second=5, first=6; pair 7 8
        .macro down from, rest:vararg
          .ifeq \from; .exitm; .endif
          .word \from
          .ifnb \rest; .word \rest; .endif
          down (\from-1), \rest
        .endm
        down 3; down 2, 10, 11
        .macro load size, to; ld\size\()b [%sp + 64], \to; .endm
        load u, %o0
        .ifdef n; .word 1; .else; .word 2; .endif
        .ifndef n; .if 1; .word 3; .endif; .elseif n > 1; .word 4; .else; .word 5; .endif
        .ifc a,a; .word 6; .endif
! part 4: sections
        .global f; .type f, #function
f:      set table, %o0; set space, %o1
        .size f, . - f
        .data
table:  .word f, space
        .pushsection .text; nop; .popsection
        .org 16
        .word 1
        .section ".bss"
space:  .skip 16
        .previous
        .word 2
