"""From placements to probabilities: exactly, by Karp-Luby, or from a count of worlds."""
