"""Find the placements of a pattern with paths, in 512 worlds at a time."""
