# A share price over a year of geometric Brownian motion, and the value of a call option on it.
        .equ    STEPS, 252
        .equ    RATE, 0.05
        .equ    VOLATILITY, 0.4
        .equ    STRIKE, 90

        dli     d0, 100                 # the price S
        dsqrt   d1, 1.0 / STEPS
        dmul    d1, d1, VOLATILITY
        li      t0, STEPS
step:   dnormal d2, 0, 1                # a new source Z in every step
        dmul    d3, d0, d1
        dmul    d4, d0, 1 + RATE / STEPS
        dfma    d0, d3, d2, d4          # Euler-Maruyama, in one compression: d3 and d4 are aligned
        addi    t0, t0, -1
        bnez    t0, step
        dout    "price", d0

        dsub    d5, d0, STRIKE
        dmax    d5, d5, 0
        dmean   d5, d5
        dexp    d6, -RATE
        dmul    d5, d5, d6
        dout    "call", d5
