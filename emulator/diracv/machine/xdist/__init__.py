"""Xdist: registers as random variables, what instructions mean, blocks and cycles."""
