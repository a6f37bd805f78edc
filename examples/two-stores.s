! The cache note's two stores
! chip: ut699
!
! The worked example of the UT699's cache application note. Two addresses 4 KiB
! apart share line 0 of the data cache. Step over the two stores: the first
! fills way 0 with tag 0x40002001, the second way 1 with tag 0x40003001. Step
! back, and the second tag goes again.

ASI_DCACHE_TAG  = 0x0e
ASI_DCACHE_DATA = 0x0f

        .global _start
_start: set     0x40002000, %l0
        set     0x40003000, %l1
        set     0x55555555, %l2
        set     0xaaaaaaaa, %l3
stores: st      %l2, [%l0]        ! way 0
        st      %l3, [%l1]        ! way 1

        set     0x1000, %g1       ! bit 12 picks the way
        lda     [%g0] ASI_DCACHE_TAG, %l4
        lda     [%g0] ASI_DCACHE_DATA, %l5
        lda     [%g1] ASI_DCACHE_TAG, %l6
        lda     [%g1] ASI_DCACHE_DATA, %l7

        .macro  show text, register
        set     \text, %o0
        call    report
         mov    \register, %o1
        .endm
        show    tag0, %l4
        show    data0, %l5
        show    tag1, %l6
        show    data1, %l7

exit:   wr      %g0, 0xf80, %psr  ! traps off: "ta 0" will halt
        mov     1, %g1            ! as RTEMS does exit(%g3)
        mov     5, %g2
        clr     %g3
        ta      0

! Prints the string at %o0, then %o1 in hexadecimal.
UART_DATA   = 0x80000100
UART_STATUS = 0x80000104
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
tag0:   .asciz  "way 0 tag  0x"
data0:  .asciz  "way 0 data 0x"
tag1:   .asciz  "way 1 tag  0x"
data1:  .asciz  "way 1 data 0x"
        .size   data1, . - data1
