"""The version of the readers, which the store records with each graph."""

# Raise it whenever some input gives another graph than it did. Loading that input again then skips the stored graph
# with a warning, where it would refuse it as changed.
READERS_VERSION = 5
