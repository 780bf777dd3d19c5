"""Finding placements of a pattern in a graph and in its worlds. docs/search.md follows one example through it."""
