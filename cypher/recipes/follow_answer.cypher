// A saved answer as rows, one for each variable of each witness or row. Join your own nodes on graph and vertex,
// which are the ids that you gave, as text. If your ids are whole numbers, join on vertex_number.
// With outdated, graphs have changed since the answer was computed.
// :param {collection: 'demo', answer: 'triangles'}
MATCH (answer:ProbAnswer {collection: $collection, name: $answer})
WITH answer, answer.outdated_since IS NOT NULL OR EXISTS {
  MATCH (edited:ProbGraph) WHERE edited.stale IS NOT NULL AND edited.collection = $collection
    AND coalesce(edited.id IN answer.only, true)
    AND NOT coalesce(edited.id + ' ' + toStringOrNull(edited.stale) IN answer.edits_seen, false)
} AS outdated
MATCH (answer)-[:FOUND]->(found:ProbMatch)
OPTIONAL MATCH (found)-[places:PLACES]->(vertex:ProbVertex)
RETURN found.graph AS graph, found.status AS status, found.probability AS probability, found.rough AS rough,
  places.variable AS variable, vertex.id AS vertex, vertex.label AS label, vertex.name AS name,
  found.vertices AS together, found.expected AS expected,
  [number IN [toIntegerOrNull(vertex.id)] WHERE toString(number) = vertex.id][0] AS vertex_number, outdated,
  found.graph_name AS graph_name, found.reason_text AS reason, found.gain AS gain,
  found.motif AS motif, found.z AS z, found.q_value AS q_value
ORDER BY coalesce(gain, probability) DESC, graph, together, variable
