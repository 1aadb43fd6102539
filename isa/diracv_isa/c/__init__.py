"""C for Dirac-V: the header `xdist.h`, a small runtime, and the call of a stock compiler."""
