"""What the Numba kernels are built from: compilation, structures and spans, sets of bits, and threads."""
