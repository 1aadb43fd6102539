/* A program lies where it runs, so nothing is copied at start-up. The heap grows from its end, by brk. */
ENTRY(_start)

PHDRS {
    text PT_LOAD FLAGS(5);
    written PT_LOAD FLAGS(3); /* writable and executable; ld would warn if it were marked readable too */
    data PT_LOAD FLAGS(6);
    tls PT_TLS;
}

SECTIONS {
    . = 0x10000;
    .text : { *(.text.start) *(.text .text.*) } :text
    .rodata : {
        *(.rodata .rodata.* .srodata .srodata.*)
        . = ALIGN(4);
        __preinit_array_start = .;
        KEEP(*(.preinit_array))
        __preinit_array_end = .;
        __init_array_start = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*)))
        KEEP(*(.init_array))
        __init_array_end = .;
        __fini_array_start = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*)))
        KEEP(*(.fini_array))
        __fini_array_end = .;
    } :text

    . = ALIGN(0x1000);
    .xdist.written : { *(.xdist.written) } :written

    . = ALIGN(0x1000);
    .data : {
        *(.data .data.* .got .got.*)
        . = ALIGN(8);
        __global_pointer$ = . + 0x800;
        *(.sdata .sdata.*)
    } :data

    /* There is one thread, and it uses the image of the thread-local variables in place. */
    .tdata : ALIGN(16) { *(.tdata .tdata.*) } :data :tls
    .tbss : { *(.tbss .tbss.* .tcommon) } :data :tls
    __tls_base = SIZEOF(.tdata) ? ADDR(.tdata) : ADDR(.tbss);

    .bss (NOLOAD) : {
        /* ld gives .tbss no room of its own. */
        . = MAX(ABSOLUTE(.), ADDR(.tbss) + SIZEOF(.tbss));
        *(.sbss .sbss.* .bss .bss.* COMMON)
        . = ALIGN(16);
    } :data
    _end = .;

    .diracv.atoms 0 (INFO) : { KEEP(*(.diracv.atoms)) }
    /DISCARD/ : { *(.eh_frame .eh_frame.* .note .note.*) }
}
