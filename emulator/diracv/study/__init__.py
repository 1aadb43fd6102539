"""The numerical section of the paper, measured again: see docs/paper.md."""
