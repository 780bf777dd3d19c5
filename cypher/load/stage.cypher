// Write graphs that nobody can see yet: they have no id and no slot. A large graph comes in several pieces, each in
// a transaction of its own. Counting the pieces makes it safe to run this again after a commit of unknown outcome.
// Edges and tables find their vertices by position in a list, not through an index.
MATCH (:ProbLoad {token: $load})
UNWIND $pieces AS piece
MERGE (graph:ProbGraph {staged: piece.key})
ON CREATE SET graph += piece.properties, graph.collection = $collection, graph.parts = 0
SET graph.load = $load
WITH graph, piece WHERE graph.parts = piece.part
SET graph.parts = piece.part + 1
WITH graph, piece
// A piece has either all that a graph has, or one kind of element. Later pieces need the vertices of earlier ones.
CALL (graph, piece) {
  WITH graph WHERE piece.part > 0 AND size(piece.sources) + size(piece.tables) > 0
  MATCH (vertex)-[:IN_GRAPH]->(graph)
  WITH vertex ORDER BY vertex.position
  RETURN collect(vertex) AS earlier
}
CALL (graph, piece) {
  WITH piece.vertex_ids AS ids, piece.vertex_labels AS labels, piece.first_vertex AS first, piece.first_key AS key
  UNWIND range(0, size(ids) - 1) AS i
  CREATE (vertex:ProbVertex {id: ids[i], label: labels[i], position: first + i, probmatch_key: key + first + i})
    -[:IN_GRAPH]->(graph)
  RETURN collect(vertex) AS added
}
CALL (piece, added) {
  UNWIND piece.vertex_properties AS given
  WITH added[given[0]] AS vertex, given[1] AS properties
  SET vertex += properties
}
WITH piece, CASE WHEN size(earlier) = 0 THEN added ELSE earlier END AS vertices
CALL (piece, vertices) {
  WITH piece.sources AS sources, piece.targets AS targets, piece.edge_ids AS ids, piece.edge_labels AS labels,
    piece.probabilities AS probabilities, piece.edge_properties AS of_edges, piece.first_edge AS first
  UNWIND range(0, size(sources) - 1) AS i
  WITH vertices[sources[i]] AS source, vertices[targets[i]] AS target, ids[i] AS id, labels[i] AS label,
    probabilities[i] AS probability, of_edges[i] AS properties, first + i AS position
  CREATE (source)-[edge:EDGE {id: id, label: label, probability: probability, position: position}]->(target)
  WITH edge, properties WHERE properties IS NOT NULL
  SET edge += properties
}
CALL (piece, vertices) {
  // A table is a list of its position, its edges' ids, its rows, and the positions of the vertices that it is at.
  UNWIND piece.tables AS table
  CREATE (jpt:JPT {position: table[0], edges: table[1], probabilities: table[2]})
  WITH jpt, table UNWIND table[3] AS anchor
  WITH jpt, vertices[anchor] AS vertex
  CREATE (jpt)-[:AT]->(vertex)
}
