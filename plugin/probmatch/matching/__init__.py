"""One pattern against one graph, with no database. The modules here are the entry points into the folders."""
