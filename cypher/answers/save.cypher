// Save an answer, whole or not at all, with links to its graphs and to the vertices of its witnesses. An answer that
// had the name loses it, and awaits removal. No row means that the collection is gone.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection WHERE collection.dropping IS NULL
CALL () { MATCH (old:ProbAnswer {collection: $collection, name: $name}) REMOVE old.name }
CREATE (answer:ProbAnswer {collection: $collection, name: $name, saved: toString(datetime())})
SET answer += $properties
WITH answer
CALL (answer) {
  UNWIND $matches AS properties
  CREATE (answer)-[:FOUND]->(match:ProbMatch)
  SET match += properties
  WITH match
  MATCH (graph:ProbGraph {collection: $collection, id: match.graph}) USING INDEX graph:ProbGraph(collection, id)
  CREATE (match)-[:OF]->(graph)
  WITH match, graph, match.vertices AS ids WHERE ids IS NOT NULL
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph) WHERE vertex.id IN ids
  UNWIND [i IN range(0, size(ids) - 1) WHERE ids[i] = vertex.id | match.variables[i]] AS variable
  CREATE (match)-[:PLACES {variable: variable}]->(vertex)
}
RETURN answer.name AS name
