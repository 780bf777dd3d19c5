"""Putting graphs into a collection, from a reader or from a user's query."""
