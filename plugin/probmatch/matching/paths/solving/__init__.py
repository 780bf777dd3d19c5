"""Exact probabilities of patterns with paths: by listing routes if they are few, or else if the graph is narrow."""
