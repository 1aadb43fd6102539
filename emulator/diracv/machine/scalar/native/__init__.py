"""The compiled core: RV32IM as machine code of the host, for programs that run long enough to repay it."""
