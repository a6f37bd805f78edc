! chip: ut699
! Sends `count` numbered packets of 32 bytes on spw0 at 100 Mbit/s, and checks that as many come in, in order.
! Run it on two machines, or with --link spw0=loop. It exits with the number of packets that were wrong.
        .set    GRSPW, 0x80000a00
        .set    TABLES, 0x40100000      ! 64 transmit descriptors, and then 128 receive descriptors
        .set    OUT, 0x40101000         ! a buffer of 32 bytes for each
        .set    IN, 0x40102000
        .set    DMA_ON, 0x1803          ! transmit, receive, descriptors available, no spill

_start: set     GRSPW, %g1
        set     TABLES, %g2
        add     %g2, 1024, %g3
        set     OUT, %g4
        set     IN, %g5
        set     DMA_ON, %g6
        set     count, %g7
        ld      [%g7], %g7
        set     1 << 25, %l6            ! enables a receive descriptor
        set     1 << 12, %l7            ! enables a transmit descriptor
        clr     %l0
1:      sll     %l0, 3, %o1
        add     %g3, %o1, %o1
        sll     %l0, 5, %o2
        add     %g5, %o2, %o2
        st      %o2, [%o1 + 4]
        st      %l6, [%o1]
        cmp     %l0, 127
        bne     1b
        inc     %l0
        mov     32, %o1
        st      %o1, [%g1 + 0x24]       ! the longest packet
        st      %g2, [%g1 + 0x28]
        st      %g3, [%g1 + 0x2c]
        st      %g0, [%g1 + 0x0c]       ! no divisor
        st      %g6, [%g1 + 0x20]
        mov     2, %o1
        st      %o1, [%g1]              ! start the link
        clr     %l0                     ! sent
        clr     %l1                     ! received
        clr     %o0                     ! wrong

send:   cmp     %l0, %g7
        be      receive
        and     %l0, 63, %o3
        sll     %o3, 4, %o1
        add     %g2, %o1, %o1
        lda     [%o1] 1, %o2            ! ASI 1 reads past the data cache, which does not see DMA
        btst    %l7, %o2
        bne     receive
        sll     %o3, 5, %o3
        add     %g4, %o3, %o3
        set     0xfe020000, %o2         ! the node address, and a protocol that is not RMAP
        st      %o2, [%o3]
        st      %l0, [%o3 + 28]
        mov     32, %o2
        st      %o2, [%o1 + 8]
        st      %o3, [%o1 + 12]
        st      %l7, [%o1]
        st      %g6, [%g1 + 0x20]
        inc     %l0

receive:
        and     %l1, 127, %o3
        sll     %o3, 3, %o1
        add     %g3, %o1, %o1
        lda     [%o1] 1, %o2
        btst    %l6, %o2
        bne     next
        sll     %o3, 5, %o3
        add     %g5, %o3, %o3
        add     %o3, 28, %o3
        lda     [%o3] 1, %o3
        xor     %o2, 32, %o2
        xor     %o3, %l1, %o3
        orcc    %o2, %o3, %g0
        bne,a   2f
        inc     %o0
2:      st      %l6, [%o1]
        st      %g6, [%g1 + 0x20]
        inc     %l1

next:   cmp     %l0, %g7
        bne     send
        cmp     %l1, %g7
        bne     send
        nop
3:      ld      [%g1 + 0x20], %o1       ! the transmitter turns itself off after the last packet
        btst    1, %o1
        bne     3b
        nop
        set     received, %o1
        st      %l1, [%o1]
        wr      %g0, 0xf80, %psr        ! traps off: "ta 0" will halt
        mov     1, %g1
        mov     5, %g2
        mov     %o0, %g3                ! the exit status
        ta      0

        .align  4
count:  .word   100000
received:
        .word   0
