"""A search from pattern to answer, over any source of graphs. No database."""
