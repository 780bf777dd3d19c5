"""The probabilistic matrix index (PMI): its features, its entries, and the bounds drawn from them. No database."""
