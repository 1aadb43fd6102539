"""The Dirac-V hardware: Amaranth units, Verilog export, co-simulation and synthesis."""
