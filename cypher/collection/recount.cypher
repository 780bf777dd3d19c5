// Count the graphs again, in case some were deleted by hand.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.revision = collection.revision + 1
WITH collection
SET collection.graphs = COUNT { MATCH (graph:ProbGraph {collection: $collection}) WHERE graph.slot IS NOT NULL }
