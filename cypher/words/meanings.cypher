// Which of the $words are labels in a collection; and, of the $sought ones, which are vertices' ids or names.
MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NOT NULL
UNWIND [['label', block.vertex_labels], ['edge label', block.edge_labels]] AS kind
UNWIND [label IN kind[1] WHERE label IN $words] AS word
RETURN word, kind[0] AS meaning
UNION
UNWIND $sought AS word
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
