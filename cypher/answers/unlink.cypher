// Take up to $limit matches off graphs that were written anew as a whole, so that they can be linked to the new ones.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
UNWIND $keys AS key
MATCH (graph:ProbGraph {staged: key}) USING INDEX graph:ProbGraph(staged)
MATCH (match:ProbMatch)-[of:OF]->(graph)
WITH match, of LIMIT $limit
DELETE of
WITH match
CALL (match) { MATCH (match)-[places:PLACES]->(:ProbVertex) DELETE places }
RETURN elementId(match) AS element_id, match {.graph, .variables, .vertices} AS properties
