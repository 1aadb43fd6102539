/* FIRMWARE_START and FIRMWARE_BYTES come from the command line. What is left over holds the registers' cells. */
ENTRY(restart)
SECTIONS {
    . = FIRMWARE_START;
    .text : { *(.text.start) *(.text .text.*) }
    .rodata : { *(.rodata .rodata.* .data .data.*) }
    .small : { __global_pointer$ = . + 0x800; *(.srodata .srodata.* .sdata .sdata.*) }
    .bss (NOLOAD) : ALIGN(8) { zeros_start = .; *(.sbss .sbss.* .bss .bss.* COMMON) . = ALIGN(32); zeros_end = .; }
    .scratch (NOLOAD) : { *(.noinit .noinit.*) . = ALIGN(32) + FIRMWARE_BYTES / 32; stack_top = .; }
    .beside_stack (NOLOAD) : { *(.beside_stack) . = ALIGN(32); }
    cells = .;
    cells_end = FIRMWARE_START + FIRMWARE_BYTES;
    .tls : { *(.tdata .tdata.* .tbss .tbss.*) }
    /DISCARD/ : { *(.eh_frame) }
}
ASSERT(SIZEOF(.tls) == 0, "the firmware has no thread pointer")
ASSERT(cells + LEAST_CELL_BYTES <= cells_end, "the firmware leaves too little memory for registers")
