// Make staged graphs visible, all at once, by giving them their ids and slots; their index entries are already in
// place. A graph that they replace becomes garbage in the same transaction. Without $replace, a graph whose id is
// taken stays staged, and the stored one is returned as `load/stored` has it; but a graph takes the place of the one in
// the slot that it `supersedes`, whose key then begins with $superseded. No row means that the lease is gone.
// A graph's `load` says what loaded it: the lease until now, and from now on the version of the readers. A property of
// another name would be taken for the user's by earlier releases of this format.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.revision = collection.revision + 1
WITH collection
MATCH (:ProbLoad {token: $load})
CALL () {
  UNWIND $graphs AS new
  MATCH (graph:ProbGraph {staged: new.key})
  OPTIONAL MATCH (old:ProbGraph {collection: $collection, id: new.id}) USING INDEX old:ProbGraph(collection, id)
  WITH new, graph, old, old IS NOT NULL AND NOT $replace AND NOT coalesce(old.slot = new.supersedes, false) AS refused
  RETURN collect({new: new, graph: graph, old: old, refused: refused}) AS pairs
}
CALL (pairs) {
  UNWIND [pair IN pairs WHERE NOT pair.refused AND pair.old IS NOT NULL | pair.old] AS old
  SET old.staged = CASE WHEN $replace THEN '' ELSE $superseded END + randomUUID()
  REMOVE old.id, old.slot, old.stale
  RETURN count(old) AS replaced
}
CALL (pairs) {
  UNWIND [pair IN pairs WHERE NOT pair.refused] AS pair
  WITH pair.graph AS graph, pair.new AS new
  SET graph.id = new.id, graph.slot = new.slot, graph.load = $readers_version
  REMOVE graph.staged, graph.parts
  RETURN count(graph) AS published
}
SET collection.graphs = collection.graphs + published - replaced
RETURN replaced, [pair IN pairs WHERE pair.refused | [pair.new.id, pair.old.digest, pair.old.load]] AS refused
