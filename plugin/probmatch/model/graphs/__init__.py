"""A probabilistic graph: its lists, its rules, its junction tree, and its forms as JSON and as bytes."""
