// Which of the $words are labels, or vertices' ids or names, in a collection.
MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NOT NULL
UNWIND [{meaning: 'label', labels: block.vertex_labels}, {meaning: 'edge label', labels: block.edge_labels}] AS kind
UNWIND [label IN kind.labels WHERE label IN $words] AS word
RETURN word, kind.meaning AS meaning
UNION
UNWIND $words AS word
CALL (word) {
  CALL (word) { MATCH (vertex:ProbVertex {id: word}) RETURN vertex }
  WITH [(vertex)-[:IN_GRAPH]->(graph) WHERE graph.collection = $collection | graph.slot][0] AS slot
  WHERE slot IS NOT NULL
  RETURN 'id' AS meaning LIMIT 1
  UNION ALL
  CALL (word) { MATCH (vertex:ProbVertex {name: word}) RETURN vertex }
  WITH [(vertex)-[:IN_GRAPH]->(graph) WHERE graph.collection = $collection | graph.slot][0] AS slot
  WHERE slot IS NOT NULL
  RETURN 'name' AS meaning LIMIT 1
}
RETURN word, meaning
