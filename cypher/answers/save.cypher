// Save an answer, whole or not at all, with links to its graphs and to the vertices of its matches. $graphs lists
// [id, matches]. An answer that had the name loses it, and awaits removal. With a $claim, its question is
// answered in the same transaction. No row means that the collection is gone, or that the claim is.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection WHERE collection.dropping IS NULL
CALL () {
  UNWIND [given IN [$claim] WHERE given IS NOT NULL] AS claim
  MATCH (question:ProbQuestion {claim: claim})
  SET question.lock = true REMOVE question.lock
  WITH question, properties(question) AS now WHERE now.claim = $claim AND now.status = 'running'
  SET question.status = 'answered', question.warnings = $warnings
  REMOVE question.claim, question.heartbeat
  RETURN count(question) AS claimed
}
WITH collection, claimed WHERE $claim IS NULL OR claimed > 0
CALL () { MATCH (old:ProbAnswer {collection: $collection, name: $name}) REMOVE old.name }
CREATE (answer:ProbAnswer {collection: $collection, name: $name, saved: toString(datetime())})
SET answer += $properties
WITH answer
CALL (answer) {
  UNWIND $graphs AS given
  WITH given[0] AS id, given[1] AS found
  CALL (answer, found) {
    UNWIND found AS properties
    CREATE (answer)-[:FOUND]->(match:ProbMatch)
    SET match += properties
    RETURN collect(match) AS matches
  }
  WITH id, matches
  MATCH (graph:ProbGraph {collection: $collection, id: id}) USING INDEX graph:ProbGraph(collection, id)
  FOREACH (match IN matches | CREATE (match)-[:OF]->(graph))
  WITH graph, matches WHERE any(match IN matches WHERE match.vertices IS NOT NULL)
  // Vertices and variables meet by their ids, so a graph is read once however many rows it has. In one of more than
  // $few vertices, the index on ids finds them.
  CALL (graph, matches) {
    CALL (graph, matches) {
      WITH graph WHERE NOT coalesce(graph.vertices > $few, false)
      MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
      RETURN vertex.id AS id, vertex, null AS place
      UNION ALL
      WITH graph, matches WHERE graph.vertices > $few
      UNWIND matches AS match
      UNWIND match.vertices AS id
      WITH graph, collect(DISTINCT id) AS ids
      CALL (ids) { MATCH (vertex:ProbVertex) WHERE vertex.id IN ids RETURN vertex }
      WITH graph, vertex WHERE graph IN [(vertex)-[:IN_GRAPH]->(owner) | owner]
      RETURN vertex.id AS id, vertex, null AS place
      UNION ALL
      UNWIND matches AS match
      UNWIND range(0, size(coalesce(match.vertices, [])) - 1) AS i
      RETURN match.vertices[i] AS id, null AS vertex, {match: match, variable: match.variables[i]} AS place
    }
    WITH id, collect(vertex)[0] AS vertex, collect(place) AS places WHERE vertex IS NOT NULL
    UNWIND places AS place
    WITH vertex, place.match AS match, place.variable AS variable
    CREATE (match)-[:PLACES {variable: variable}]->(vertex)
  }
}
RETURN answer.name AS name
