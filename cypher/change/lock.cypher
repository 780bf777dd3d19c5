// Change graphs in place, step 1 of 6: lock the graphs $ids, and say what they are now. No row means that the lease is
// gone.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.revision = collection.revision + 1
WITH collection
MATCH (:ProbLoad {token: $load})
CALL () {
  UNWIND $ids AS id
  MATCH (graph:ProbGraph {collection: $collection, id: id}) USING INDEX graph:ProbGraph(collection, id)
  // This changes nothing, but locks the node, so that no marked edit falls between this and the commit.
  SET graph.collection = $collection
  RETURN collect([id, graph.slot, graph.stale, keys(graph)]) AS graphs
}
RETURN graphs
