// Store the outline of the graph in $slot, unless it has changed since. The lock comes before the slot is looked up.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (graph:ProbGraph {collection: $collection, slot: $slot}) USING INDEX graph:ProbGraph(collection, slot)
SET graph.probmatch_outline = $outline
