"""The experiments of the paper's Section 6, at sizes that its printed algorithms can run, and at its own."""
