"""The null model: sampled worlds, each compared with its own rewiring."""
