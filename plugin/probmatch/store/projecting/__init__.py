"""Graphs from the result of a user's query. Nothing here writes."""
