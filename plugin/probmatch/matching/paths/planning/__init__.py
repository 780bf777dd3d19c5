"""Lay out a pattern with paths for the kernels, once and before any graph is seen."""
