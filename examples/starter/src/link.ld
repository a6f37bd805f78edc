ENTRY(_start)
SECTIONS {
  . = 0x40000000;
  .text : { *(.vectors) *(.text*) *(.rodata*) }
  .data ALIGN(4096) : { *(.data*) }
  .bss ALIGN(8) : { _bss_start = .; *(.bss*) *(COMMON) . = ALIGN(8); _bss_end = .; }
  _stack_top = 0x40100000;
  /DISCARD/ : { *(.note*) *(.eh_frame) *(.comment) }
}
