# The sum of ten independent Exp(1). Its law is Gamma(10, 1): mean 10, sd 3.162.
        dexponential d1, 1
        li      t0, 9
loop:   dexponential d0, 1          # each use of a law is a new, independent source
        dadd    d1, d1, d0
        addi    t0, t0, -1
        bnez    t0, loop
        dout    "sum", d1
