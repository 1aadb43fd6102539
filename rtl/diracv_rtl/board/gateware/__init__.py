"""The processor in Amaranth. `system.verilog` is what is both simulated and synthesised."""

TOP = "diracv_system"
