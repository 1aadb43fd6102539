"""Co-simulation: the exported Verilog, driven by cocotb, against the bit-true model."""
