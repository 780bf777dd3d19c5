// The labels in use in a collection.
MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NOT NULL
UNWIND [[0, block.vertex_labels], [1, block.edge_labels]] AS kind
UNWIND kind[1] AS label
RETURN kind[0] AS on_edges, collect(DISTINCT label) AS labels
