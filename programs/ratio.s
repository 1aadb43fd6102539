# (a + b) / (a - b), which uses each input twice, by conditioning on one of them.
        duniform d0, 0.5, 1             # a
        duniform d1, 10, 20             # b
        dgiven   d0                     # in each round a is a point,
        dadd     d2, d0, d1             # so these two are aligned with b,
        dsub     d3, d0, d1
        ddiv     d2, d2, d3             # and divide slot by slot
        dend     d4, d2
        dout     "ratio", d4
