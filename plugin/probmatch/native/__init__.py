"""What the Numba kernels are built from: compilation and caching, spans, world masks, and the thread pool."""
