// The labels in use in a collection: a row for those on vertices, and a row for those on edges.
MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NOT NULL
UNWIND [{place: 'vertices', labels: block.vertex_labels}, {place: 'edges', labels: block.edge_labels}] AS kind
WITH kind.place AS place, kind.labels AS labels
UNWIND labels AS label
RETURN place, collect(DISTINCT label) AS labels
