! An upset caught by parity
! chip: erc32
!
! The loop adds %f4 a thousand times. Stop at "loop", click a bit of %f4 to flip
! it, and run: the next FADDs finds bad parity and traps with FTT 7, and the
! handler starts the sum again. Flip two even bits instead, say 20 and 22, and
! parity sees nothing: the sum comes out wrong.

FSR_QNE = 1 << 13

        .global _start
_start: ba,a    main              ! the trap table begins here

        .org    0x80              ! trap 8, fp_exception
handler:
        set     saved, %l3
        st      %fsr, [%l3 + 8]
1:      std     %fq, [%l3]        ! its address, and the FPop
        st      %fsr, [%l3 + 12]
        ld      [%l3 + 12], %l4
        set     FSR_QNE, %l5
        btst    %l5, %l4
        bne     1b                ! until the queue is empty
         nop
        set     recover, %l1
        jmp     %l1
         rett   %l1 + 4

recover:
        set     caught, %o0
        set     saved, %o1
        ld      [%o1 + 8], %o1
        srl     %o1, 14, %o1      ! FSR.FTT
        call    report
         and    %o1, 7, %o1

main:   set     _start, %g1
        wr      %g1, %tbr
        set     values, %l0
        ld      [%l0], %f0
        ld      [%l0 + 4], %f4
        mov     1000, %l1
loop:   fadds   %f0, %f4, %f0
        deccc   %l1
        bne     loop
         nop
        fstoi   %f0, %f0
        st      %f0, [%l0 + 8]
        set     result, %o0
        call    report
         ld     [%l0 + 8], %o1

exit:   wr      %g0, 0xf80, %psr  ! traps off: "ta 0" will halt
        mov     1, %g1            ! as RTEMS does exit(%g3)
        mov     5, %g2
        clr     %g3
        ta      0

! Prints the string at %o0, then %o1 in hexadecimal.
UART_DATA   = 0x01f800e0
UART_STATUS = 0x01f800e8
UART_READY  = 4

report: save    %sp, -96, %sp
1:      ldub    [%i0], %o0
        tst     %o0
        be      2f
         mov    8, %l0
        call    put
         inc    %i0
        ba,a    1b
2:      set     digits, %l1
3:      srl     %i1, 28, %o0
        call    put
         ldub   [%l1 + %o0], %o0
        deccc   %l0
        bne     3b
         sll    %i1, 4, %i1
        call    put
         mov    '\n', %o0
        ret
         restore

put:    sethi   %hi(UART_STATUS), %o1
1:      ld      [%o1 + %lo(UART_STATUS)], %o2
        btst    UART_READY, %o2
        be      1b
         nop
        retl
         st     %o0, [%o1 + %lo(UART_DATA)]

        .data
digits: .ascii  "0123456789abcdef"
caught: .asciz  "upset caught, FTT 0x"
result: .asciz  "the sum should be 0x000005dc and is 0x"
        .align  8
saved:  .skip   16
values: .single 0.0, 1.5
        .skip   4
