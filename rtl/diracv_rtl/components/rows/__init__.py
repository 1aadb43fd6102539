"""The row ALU: for each threshold it visits the N rows of the pairs, and never the pairs themselves."""
