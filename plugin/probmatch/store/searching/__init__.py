"""A stored collection as the source of a question."""
