"""The whole processor: its gateware, its firmware, and the host's side of its serial link."""
