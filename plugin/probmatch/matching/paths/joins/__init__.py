"""Conditions on several vertices or edges, as the kernels decide them. `planning.joins` lays them out for that."""
