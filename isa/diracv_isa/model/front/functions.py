"""The former home of `fold`."""

from diracv_isa.model.front.semantics.instructions import fold

__all__ = ["fold"]
