! chip: ut699
! Asks the instrument of thermometer.mjs for three readings over SpaceWire, and prints them.
_start: set     0x80000a00, %g1         ! spw0
        set     0x80000100, %g2         ! the UART
        set     transmit, %l0
        set     receive, %l1
        set     reply + 2, %l2
        set     1 << 25, %l3            ! enables a receive descriptor
        set     1 << 13 | 1 << 12, %l4  ! enables a transmit descriptor, the last of its table
        mov     4, %o1
        st      %o1, [%g1 + 0x24]       ! the longest packet
        st      %l0, [%g1 + 0x28]
        mov     2, %o1
        st      %o1, [%g1]              ! start the link
        mov     3, %l5

ask:    st      %l3, [%l1]
        st      %l1, [%g1 + 0x2c]
        st      %l4, [%l0]
        mov     0x803, %o1
        st      %o1, [%g1 + 0x20]       ! transmit, and receive
1:      lda     [%l1] 1, %o1            ! ASI 1 reads past the data cache, which does not see DMA
        btst    %l3, %o1
        bne     1b
        nop

        lduba   [%l2] 1, %o1
        wr      %g0, %y
        nop; nop; nop
        udiv    %o1, 10, %o2
        umul    %o2, 10, %o3
        sub     %o1, %o3, %o3
        add     %o2, '0', %o2
        add     %o3, '0', %o3
        mov     '\n', %o4
        st      %o2, [%g2]
        st      %o3, [%g2]
        st      %o4, [%g2]
        deccc   %l5
        bne     ask
        clr     %o0
        ta      0

        .align  1024
transmit:
        .word   0, 0, 3, request
        .align  1024
receive:
        .word   0, reply
request:
        .byte   0x40, 2, 0xfe, 0
reply:  .skip   4
