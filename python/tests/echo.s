! chip: leon3
! Sends back each byte that it gets, and counts them.
        set 0x80000100, %g1
        set count, %g2
wait:   ld [%g1 + 4], %g3
        btst 1, %g3
        be wait
         nop
        ld [%g1], %g3
        ld [%g2], %g4
        inc %g4
        st %g4, [%g2]
        st %g3, [%g1]
        ba,a wait

add:    retl
         add %o0, %o1, %o0

        .align 8
wide:   .word 0, 0
        .size wide, 8
count:  .word 0
