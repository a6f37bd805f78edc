! chip: ut699
! Sends back every frame of can0 with the top bit of its identifier flipped, and every frame of eth0 as it is.
! It ends when `done` is set, as RMAP can do, or after a CAN frame whose identifier is 0.
_start: set     0xfff20000, %g1
        set     0x80000e00, %g2
        set     transmit, %g3
        set     receive, %g4
        set     done, %g5
        set     0x1800, %g6             ! enables a descriptor, the last of its table
        mov     0x80, %o1
        stb     %o1, [%g1 + 31]         ! PeliCAN
        mov     2, %o1
        stb     %o1, [%g1 + 6]          ! 1 Mbit/s
        mov     0x26, %o1
        stb     %o1, [%g1 + 7]
        mov     -1, %o1
        .irp    mask, 20, 21, 22, 23
        stb     %o1, [%g1 + \mask]
        .endr
        mov     8, %o1
        stb     %o1, [%g1]
        st      %g3, [%g2 + 0x14]
        st      %g4, [%g2 + 0x18]

listen: st      %g6, [%g4]
        mov     0x22, %o1               ! receive, whatever the address
        st      %o1, [%g2]
poll:   lda     [%g5] 1, %o0
        tst     %o0
        bne     end
        ldub    [%g1 + 29], %o1
        tst     %o1
        bne     can
        lda     [%g4] 1, %o1
        btst    0x800, %o1
        bne     poll
        or      %o1, %g6, %o1
        st      %o1, [%g3]
        mov     0x21, %o1
        st      %o1, [%g2]
1:      lda     [%g3] 1, %o1
        btst    0x800, %o1
        bne     1b
        nop
        ba,a    listen

can:    mov     28, %o2
1:      ldub    [%g1 + %o2], %o1
        cmp     %o2, 16
        stb     %o1, [%g1 + %o2]
        bne     1b
        dec     %o2
        ldub    [%g1 + 17], %o3
        ldub    [%g1 + 18], %o4
        xor     %o3, 0x80, %o1
        stb     %o1, [%g1 + 17]
        mov     5, %o1                  ! release the frame, and transmit
        stb     %o1, [%g1 + 1]
1:      ldub    [%g1 + 2], %o1
        btst    4, %o1
        be      1b
        orcc    %o3, %o4, %g0
        bne     poll
        nop
end:    clr     %o0
        ta      0

        .align  1024
transmit:
        .word   0, frame
done:   .word   0
        .align  1024
receive:
        .word   0, frame
frame:  .skip   1516
