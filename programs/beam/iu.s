! The integer unit's beam test, after the description in ESA's report WSD/JG/320/NL
! chip: erc32
!
! Fills 123 registers with 0x55555555 and XORs them together, over and over. The
! locals of one window are left free for a trap. Exits with 0 if every sum is right.

ROUNDS = 100

        .macro  each_of bank, action
        .irp    n, 0, 1, 2, 3, 4, 5, 6, 7
        \action %\bank\n
        .endr
        .endm

        ! SAVE moves on a window; the eighth brings the first one back.
        .macro  each_register action
        .rept   7
        each_of o, \action
        each_of l, \action
        save
        .endr
        each_of o, \action
        save
        \action %g5
        \action %g6
        \action %g7
        .endm

        .macro  fill register
        mov     %g1, \register
        .endm

        .macro  sum register
        xor     %g2, \register, %g2
        .endm

        .global _start
_start: wr      %g0, 0xf80, %psr        ! traps off: any trap ends the run
        wr      %g0, %wim
        set     0x55555555, %g1
        each_register fill
        mov     ROUNDS, %g4
        clr     %g3

round:  mov     %g1, %g2                ! with the 123, an even number of them
        each_register sum
        deccc   %g4
        bne     round
         or     %g3, %g2, %g3

exit:   mov     1, %g1                  ! as RTEMS ends: source 5 is exit(), %g3 the status
        mov     5, %g2
        ta      0
