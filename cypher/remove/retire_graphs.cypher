// Turn the graphs $ids into garbage, all at once. They vanish from every search here, and are taken apart later.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.revision = collection.revision + 1
WITH collection
CALL () {
  UNWIND $ids AS id
  MATCH (graph:ProbGraph {collection: $collection, id: id}) USING INDEX graph:ProbGraph(collection, id)
  SET graph.staged = randomUUID()
  REMOVE graph.id, graph.slot, graph.stale
  RETURN count(graph) AS retired
}
SET collection.graphs = collection.graphs - retired
