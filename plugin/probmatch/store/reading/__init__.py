"""Reading a collection: which graphs it has, and each graph, packed or from its subgraph."""
