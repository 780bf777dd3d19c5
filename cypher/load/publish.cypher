// Make staged graphs visible, all at once, by giving them their ids and slots; their index entries are already in
// place. A graph that they replace becomes garbage in the same transaction. Without $replace, a graph whose id is
// taken stays staged, and is returned with the stored graph's digest. No row means that the lease is gone.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.revision = collection.revision + 1
WITH collection
MATCH (:ProbLoad {token: $load})
CALL () {
  UNWIND $graphs AS new
  MATCH (graph:ProbGraph {staged: new.key})
  OPTIONAL MATCH (old:ProbGraph {collection: $collection, id: new.id}) USING INDEX old:ProbGraph(collection, id)
  RETURN collect({new: new, graph: graph, old: old, refused: old IS NOT NULL AND NOT $replace}) AS pairs
}
CALL (pairs) {
  UNWIND [pair IN pairs WHERE NOT pair.refused AND pair.old IS NOT NULL | pair.old] AS old
  SET old.staged = randomUUID()
  REMOVE old.id, old.slot, old.stale
  RETURN count(old) AS replaced
}
CALL (pairs) {
  UNWIND [pair IN pairs WHERE NOT pair.refused] AS pair
  WITH pair.graph AS graph, pair.new AS new
  SET graph.id = new.id, graph.slot = new.slot
  REMOVE graph.staged, graph.load, graph.parts
  RETURN count(graph) AS published
}
SET collection.graphs = collection.graphs + published - replaced
RETURN replaced, [pair IN pairs WHERE pair.refused | [pair.new.id, pair.old.digest]] AS refused
