// What became of a question, with a row for each match once it is answered.
// With outdated, graphs have changed since the answer was computed.
// :param {collection: 'demo', answer: 'triangles'}
MATCH (question:ProbQuestion {collection: $collection, name: $answer})
OPTIONAL MATCH (answer:ProbAnswer {collection: $collection, name: $answer}) WHERE question.status = 'answered'
WITH question, answer, answer.outdated_since IS NOT NULL OR EXISTS {
  MATCH (edited:ProbGraph) WHERE edited.stale IS NOT NULL AND edited.collection = $collection
    AND coalesce(edited.id IN answer.only, true)
    AND NOT coalesce(edited.id + ' ' + toStringOrNull(edited.stale) IN answer.edits_seen, false)
} AS outdated
OPTIONAL MATCH (answer)-[:FOUND]->(found:ProbMatch)
RETURN DISTINCT coalesce(question.status, 'waiting') AS status, question.error AS error, question.warnings AS warnings,
  found.graph AS graph, found.status AS outcome, found.probability AS probability, found.vertices AS vertices,
  found.expected AS expected, answer IS NOT NULL AND outdated AS outdated, found.graph_name AS graph_name,
  found.reason_text AS reason, found.gain AS gain,
  found.motif AS motif, found.z AS z, found.q_value AS q_value
ORDER BY coalesce(gain, probability) DESC, graph
