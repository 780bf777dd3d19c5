"""Keeping a collection right: checking, indexing again, and upgrading."""
