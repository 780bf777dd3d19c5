"""Exact numbers for pairs that are independent, and so for single worlds, without listing the occurrences.

The formulas add up the weights of *copies*, in which further pairs may be joined, and `keep_induced` subtracts what is
too many. Only triangles, cliques and some paths of two edges are listed. Where a formula meets each copy from both
of two symmetric vertices, it adds half.
"""
