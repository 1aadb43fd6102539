# The mass calibration of JCGM 101:2008, 9.3: a weight's deviation from 100 g, in mg.
# (m + dm) * (1 + (air - 1.2) * (1/weight - 1/reference)) - 100000
        dnormal  d0, 100000, 0.05       # m, the reference weight
        dnormal  d1, 1.234, 0.02        # dm, the difference
        duniform d2, 1.1, 1.3           # densities, in kg/m^3: air,
        duniform d3, 7000, 9000         # the weight,
        duniform d4, 7950, 8050         # and the reference weight

        ddiv     d3, 1, d3
        ddiv     d4, 1, d4
        dsub     d5, d3, d4
        dsub     d2, d2, 1.2
        dfma     d5, d2, d5, 1          # the buoyancy factor
        dadd     d0, d0, d1
        dfma     d0, d0, d5, -100000
        dout     "deviation", d0
