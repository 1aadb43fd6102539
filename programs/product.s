# The product of three independent Exp(1): mean 1, sd 2.646, and a long tail.
        dexponential d0, 1
        dmv     d1, d0
        .rept   2
        diid    d2, d0                  # an independent copy; d0 itself would give a power
        dmul    d1, d1, d2
        .endr
        dout    "product", d1
