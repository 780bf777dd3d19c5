// Give graphs new slots, in a block whose entries are in place, and with $graphs[i].derived their new derived data.
// A graph that was replaced or edited since it was read stays as it is. No row means that the lease is gone.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.revision = collection.revision + 1
WITH collection
MATCH (:ProbLoad {token: $load})
CALL () {
  UNWIND $graphs AS moved
  MATCH (graph:ProbGraph {collection: $collection, slot: moved.old}) USING INDEX graph:ProbGraph(collection, slot)
  SET graph.collection = $collection
  WITH graph, moved WHERE coalesce(graph.stale, '') = coalesce(moved.stale, '')
  SET graph += moved.derived, graph.slot = moved.slot
  REMOVE graph.stale
  RETURN count(graph) AS moved
}
RETURN moved
