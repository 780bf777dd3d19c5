"""Rows of text to graphs: what edge lists, MITAB, GraphML and GML have in common."""
