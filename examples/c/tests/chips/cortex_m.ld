/* All in the RAM that the board boots from, at BOOT. */
ENTRY(reset)
PHDRS { code PT_LOAD; data PT_LOAD; }
SECTIONS {
  .text BOOT : { KEEP(*(.vectors)) *(.text .text.*) *(.rodata .rodata.*) } :code
  .data ALIGN(0x10000) : { *(.data .data.*) *(.bss .bss.*) } :data
  /DISCARD/ : { *(.ARM.exidx .ARM.exidx.*) }
}
stack_top = BOOT + 0x20000;
