MEMORY {
  FLASH : ORIGIN = 0x08000000, LENGTH = 256K
  RAM : ORIGIN = 0x20000000, LENGTH = 16K
}
/* qemu gives a page the rights of the last segment in it, so there is one segment for each memory. */
PHDRS { flash PT_LOAD; ram PT_LOAD; }
ENTRY(reset)
SECTIONS {
  .vector_table : { LONG(ORIGIN(RAM) + LENGTH(RAM)) KEEP(*(.vector_table)) } >FLASH :flash
  .text : { *(.text .text.*) } >FLASH
  .rodata : { *(.rodata .rodata.*) } >FLASH
  .data : { *(.data .data.*) } >RAM :ram
  .bss : { *(.bss .bss.*) } >RAM
  /DISCARD/ : { *(.ARM.exidx*) }
}
