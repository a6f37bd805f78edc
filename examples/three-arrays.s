! Three arrays that fight over a line
! chip: ut699
!
! The data cache has two ways of 4 KiB, and a, b and c lie 4 KiB apart, so each
! load evicts the line that the next but one needs: every load misses. Run it
! and look at the conflicts in the profile. Then set GAP to 256, which moves c
! to other lines, and only the first pass misses.

GAP    = 0
WORDS  = 64
PASSES = 100

        .global _start
_start: mov     PASSES, %l0
        clr     %l1
1:      call    sum
         nop
        deccc   %l0
        bne     1b
         add    %l1, %o0, %l1
        set     total, %o0
        call    report
         mov    %l1, %o1

exit:   wr      %g0, 0xf80, %psr  ! traps off: "ta 0" will halt
        mov     1, %g1            ! as RTEMS does exit(%g3)
        mov     5, %g2
        clr     %g3
        ta      0

! Returns the sum of a[i] + b[i] + c[i].
sum:    save    %sp, -96, %sp
        set     a, %l0
        set     b, %l1
        set     c, %l2
        clr     %l3
        clr     %i0
1:      ld      [%l0 + %l3], %o0
        ld      [%l1 + %l3], %o1
        ld      [%l2 + %l3], %o2
        inc     4, %l3
        cmp     %l3, 4 * WORDS
        add     %i0, %o0, %i0
        add     %i0, %o1, %i0
        bne     1b
         add    %i0, %o2, %i0
        ret
         restore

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
total:  .asciz  "The three arrays add up to 0x"

        .macro  array name, value
\name:  .fill   WORDS, 4, \value
        .size   \name, . - \name
        .endm
        .align  4096
        array   a, 1
        .align  4096
        array   b, 2
        .align  4096
        .skip   GAP
        array   c, 3
