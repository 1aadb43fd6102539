# The paper's product of four independent unit Gaussians: mean 0, sd 1.
        dli     d1, 1
        li      t0, 4
loop:   dnormal d0, 0, 1
        dmul    d1, d1, d0
        addi    t0, t0, -1
        bnez    t0, loop
        dout    "product", d1
