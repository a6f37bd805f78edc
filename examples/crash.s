! A crash: a V8 multiply on a V7 chip
! chip: erc32
!
! The ERC32 has no multiply instruction, so the smul in area traps. Run it and
! read the explanation. On the UT699 the same program exits with 42.

        .global _start
_start: mov     6, %o0
        call    area
         mov    7, %o1
        mov     1, %g1                  ! exit, with the status in %o0
        ta      0

area:   smul    %o0, %o1, %o0
        retl
         nop
