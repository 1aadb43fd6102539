# The loader has placed the data, cleared .bss, and left argc and argv at sp.
        .section .text.start, "ax"
        .globl  _start
_start:
        .option push
        .option norelax
        la      gp, __global_pointer$
        .option pop
        la      tp, __tls_base
        call    __libc_init_array
        lw      a0, 0(sp)
        addi    a1, sp, 4
        slli    a2, a0, 2               # the environment follows argv's null pointer
        add     a2, a2, a1
        addi    a2, a2, 4
        call    main
        call    exit
