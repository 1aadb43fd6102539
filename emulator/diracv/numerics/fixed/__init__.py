"""Integer numerics, bit-true to the hardware units: their golden model.

It follows docs/hardware.md, and shares no arithmetic with the RTL.
"""

from diracv.numerics.fixed.arithmetic import FixedArithmetic

__all__ = ["FixedArithmetic"]
