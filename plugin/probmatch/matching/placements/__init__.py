"""Finding placements of a pattern in a graph and in its worlds. docs/matching.md follows one example through it."""
