"""The tuned Numba kernels. Each must give the same atoms as its twin in `plain`."""
