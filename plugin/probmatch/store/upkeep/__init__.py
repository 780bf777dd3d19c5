"""Keeping a collection right: checking, refreshing, indexing again, and upgrading."""
