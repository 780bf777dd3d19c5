"""One pattern against one graph: the search for placements and the three verifiers. No database."""
