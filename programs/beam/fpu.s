! The FPU's beam test, after the description in ESA's report WSD/JG/320/NL
! chip: erc32
!
! Adds and subtracts across all sixteen double registers, over and over. The values
! are whole numbers, so each round leaves them as they were. Exits with 0 if their
! checksum is right.

ROUNDS = 100

        .macro  each_pair action
        \action 0, 2;   \action 4, 6;   \action 8, 10;  \action 12, 14
        \action 16, 18; \action 20, 22; \action 24, 26; \action 28, 30
        .endm

        .macro  load a, b
        ldd     [%l0], %f\a
        ldd     [%l0 + 8], %f\b
        .endm

        .macro  mix a, b
        faddd   %f\a, %f\b, %f\a
        faddd   %f\b, %f\a, %f\b
        fsubd   %f\b, %f\a, %f\b
        fsubd   %f\a, %f\b, %f\a
        .endm

        .macro  check register, offset
        std     %f\register, [%l0 + 16]
        ldd     [%l0 + 16], %o0
        ldd     [%l0 + \offset], %o2
        xor     %o0, %o2, %o0
        xor     %o1, %o3, %o1
        or      %g3, %o0, %g3
        or      %g3, %o1, %g3
        .endm

        .macro  check_pair a, b
        check   \a, 0
        check   \b, 8
        .endm

        .global _start
_start: set     0x1f80, %g1             ! FPU on, traps off: any trap ends the run
        wr      %g1, %psr
        set     values, %l0
        mov     ROUNDS, %l1
        clr     %g3
        each_pair load

round:  each_pair mix
        deccc   %l1
        bne     round
         nop
        each_pair check_pair

exit:   mov     1, %g1                  ! as RTEMS ends: source 5 is exit(), %g3 the status
        mov     5, %g2
        ta      0

        .data
        .align  8
values: .double 366503875925.0, 733007751850.0
        .skip   8
