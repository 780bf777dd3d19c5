"""Graphs, patterns and the distribution over worlds. Plain NumPy: no kernels and no database."""
