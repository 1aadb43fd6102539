"""The hardware commands. They load without the `rtl` and `fpga` extras, so that `--help` always works."""
