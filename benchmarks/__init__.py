"""Benchmarks and experiments. Run them from the top of the checkout, as docs/performance/README.md shows."""
