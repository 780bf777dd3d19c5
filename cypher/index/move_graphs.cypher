// Give graphs new slots, in a block whose entries are in place, and with $graphs[i].derived their new derived data.
// A graph that was replaced or edited since it was read stays as it is. No row means that the lease is gone.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.revision = collection.revision + 1
WITH collection
MATCH (:ProbLoad {token: $load})
CALL () {
  UNWIND $graphs AS move
  MATCH (graph:ProbGraph {collection: $collection, slot: move.old}) USING INDEX graph:ProbGraph(collection, slot)
  // This changes nothing, but locks the node, so that no edit falls between the test and the move.
  SET graph.collection = $collection
  WITH graph, move WHERE coalesce(graph.stale, '') = coalesce(move.stale, '')
  SET graph += move.derived, graph.slot = move.slot
  REMOVE graph.stale
  RETURN count(graph) AS moved
}
RETURN moved
