! chip: erc32
! Adds up the numbers from 1 to 50, and exits with status 0 if the sum is right.
        .global _start
_start: set total, %l2
        mov 50, %l1
1:      ld [%l2], %l0
        add %l0, %l1, %l0
        st %l0, [%l2]
        deccc %l1
        bne 1b
         nop
        wr %g0, 0xf80, %psr
        mov 1, %g1
        mov 5, %g2
        sub %l0, 1275, %g3
        ta 0

        .data
        .type total, #object
total:  .word 0
        .size total, 4
