/* Reset, and the way into and out of a trap. The program runs in user mode, and the firmware in machine mode. */
#define SAVED 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
/* The instructions of a trap before the counter of instructions is read, and after it is written. */
#define ENTERING 33
#define LEAVING 33

        .option norelax
        .section .text.start
        .globl  restart, resume
restart:
        csrw    mstatus, zero
        la      gp, __global_pointer$
        la      sp, stack_top
        la      t0, zeros_start
        la      t1, zeros_end
1:      sw      zero, 0(t0)
        addi    t0, t0, 4
        bltu    t0, t1, 1b
        la      t0, x
        csrw    mscratch, t0
        la      t0, entry
        csrw    mtvec, t0
        j       load_program

entry:  csrrw   sp, mscratch, sp
        .irp    n, SAVED
        sw      x\n, 4 * \n(sp)
        .endr
        csrrw   t0, mscratch, sp
        sw      t0, 8(sp)
        csrr    a0, minstret
        addi    a0, a0, -ENTERING
        la      gp, __global_pointer$
        la      sp, stack_top
        jal     trap

/* The counter of instructions is set back, so that the program sees its own alone. */
resume: sltiu   t0, a0, LEAVING
        sub     a1, a1, t0
        addi    a0, a0, -LEAVING
        csrr    sp, mscratch
        csrw    minstret, zero
        csrw    minstreth, a1
        csrw    minstret, a0
        .irp    n, SAVED, 2
        lw      x\n, 4 * \n(sp)
        .endr
        mret
