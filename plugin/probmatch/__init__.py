"""Subgraph similarity search over uncertain graphs."""
