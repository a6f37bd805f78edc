! A boot loader that installs an application in flash
! chip: erc32
!
!   radsparc run examples/flash-boot.s@0 --prom-type amd-flash --prom-file flash.bin
!
! The first run finds no application. It erases a sector, writes one there, and
! resets the board. A second run finds the application in the file.

        .equ    MEC, 0x01f80000
        .equ    RAM, 0x02000000
        .equ    SLOT, 0x10000           ! the second sector: a mark, and then the code
        .equ    MARK, 0x41505031

        .global _start
_start: set     MEC, %g7
        st      %g0, [%g7 + 0x64]       ! stop the watchdog
        set     SLOT, %l0
        set     MARK, %l1
        ld      [%l0], %l2
        cmp     %l2, %l1
        bne     install
         nop
        set     found, %o0
        call    print
         nop
        jmp     %l0 + 4
         nop

install:
        set     missing, %o0
        call    print
         nop
        ld      [%g7 + 0x10], %l2       ! allow stores to the PROM
        set     1 << 16, %l3
        or      %l2, %l3, %l2
        st      %l2, [%g7 + 0x10]

! A busy flash cannot be read, so the writer and the application go to RAM.
        set     writer, %l2
        set     RAM, %l3
        set     image_end - writer, %l4
1:      subcc   %l4, 4, %l4
        ld      [%l2 + %l4], %l5
        bne     1b
         st     %l5, [%l3 + %l4]
        jmp     %l3
         nop

! Prints the text at %o0.
print:  ldub    [%o0], %o1
        tst     %o1
        be      2f
         inc    %o0
1:      ld      [%g7 + 0xe8], %o2
        btst    4, %o2
        be      1b
         nop
        ba      print
         st     %o1, [%g7 + 0xe0]
2:      retl
         nop

found:  .asciz  "boot: starting the application\n"
missing:
        .asciz  "boot: no application, so writing one\n"

        .align  4
writer: call    command                 ! erase the sector
         mov    0x80, %o0
        call    unlock
         mov    0x30, %o0
        stb     %o0, [%l0]
        call    wait
         nop

! From the last byte down, so that the mark is there only if all the rest is.
        set     RAM + image - writer, %l2
        mov     image_end - image, %l4
1:      call    command
         mov    0xa0, %o0
        dec     %l4
        ldub    [%l2 + %l4], %o0
        call    wait
         stb    %o0, [%l0 + %l4]
        tst     %l4
        bne     1b
         nop

        ld      [%g7], %o0              ! allow a software reset, and ask for one
        or      %o0, 2, %o0
        st      %o0, [%g7]
        st      %g0, [%g7 + 4]
        ba,a    .

unlock: mov     0xaa, %o1
        stb     %o1, [0x555]
        mov     0x55, %o1
        retl
         stb    %o1, [0x2aa]

command:
        mov     %o7, %o5
        call    unlock
         nop
        jmp     %o5 + 8
         stb    %o0, [0x555]

! Bit 6 toggles at each read while the flash is busy.
wait:   ldub    [%l0], %o1
        ldub    [%l0], %o2
        xor     %o1, %o2, %o1
        btst    0x40, %o1
        bne     wait
         nop
        retl
         nop

! The application. A real loader would receive it over a link.
image:  .word   MARK
        set     SLOT + hello - image, %o0
        set     print, %o1
        call    %o1
         nop
        clr     %o0
        mov     1, %g1                  ! exit, with the status in %o0
        ta      0
hello:  .asciz  "application: running from flash\n"
        .align  4
image_end:
