_start: set data, %g1
        ld [%g1], %f0
        fadds %f0, %f0, %f1
        st %f1, [%g1 + 4]
        fcmps %f0, %f1
        nop; nop; nop; nop
        wr %g0, 0xf80, %psr; mov 1, %g1; mov 5, %g2; mov 0, %g3; ta 0
data:   .word 0x3fc00000, 0
