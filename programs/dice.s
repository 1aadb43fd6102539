# The sum of two dice, and the chance that it is ten or more.
        .data
faces:  .double 1, 2, 3, 4, 5, 6

        .text
        la       t0, faces
        li       t1, 6
        dsamples d0, t0, t1             # one die
        diid     d1, d0                 # another; d0 + d0 would double the same throw
        dadd     d2, d0, d1
        dout     "sum", d2
        dle      d3, 10, d2
        dmean    d3, d3
        dout     "chance of ten or more", d3
