"""The search of one world at a time. It wins where each world is a small part of a dense graph."""
