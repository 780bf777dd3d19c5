"""A packed graph as kernels see it, and its worlds: sampled, or weighed exactly."""
