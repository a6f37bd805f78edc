! A deferred floating-point trap
! chip: erc32
!
! FDIVs divides by zero with that trap enabled, yet the integer unit runs on.
! The trap comes at the next floating-point instruction. Step from the divide
! and watch the FPU's mode, the queue, and the handshake of FEXC and FXACK. The
! handler finds the culprit in the queue, not in the trap's PC.

FSR_DZM = 1 << 24
FSR_QNE = 1 << 13

        .global _start
_start: ba,a    main              ! the trap table begins here

        .org    0x80              ! trap 8, fp_exception
handler:
        mov     %l1, %g4          ! where the trap was taken
        set     saved, %l3
        st      %fsr, [%l3 + 8]
1:      std     %fq, [%l3]        ! its address, and the FPop
        st      %fsr, [%l3 + 12]
        ld      [%l3 + 12], %l4
        set     FSR_QNE, %l5
        btst    %l5, %l4
        bne     1b                ! until the queue is empty
         nop
        jmp     %l2               ! skip the FADDs
         rett   %l2 + 4

main:   set     _start, %g1
        wr      %g1, %tbr
        set     values, %l0
        ld      [%l0], %fsr
        ld      [%l0 + 4], %f0
        ld      [%l0 + 8], %f1
        clr     %l1
divide: fdivs   %f0, %f1, %f2
        inc     %l1               ! no trap yet
        inc     %l1
        inc     %l1
taken:  fadds   %f2, %f0, %f3     ! takes the divide's trap

        set     saved, %l0
        set     caused, %o0
        call    report
         ld     [%l0], %o1
        set     seen, %o0
        call    report
         mov    %g4, %o1
        set     status, %o0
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
caused: .asciz  "caused at 0x"
seen:   .asciz  "taken at  0x"
status: .asciz  "FSR       0x"
        .align  8
saved:  .skip   16
values: .word   FSR_DZM
        .single 1.0, 0.0
