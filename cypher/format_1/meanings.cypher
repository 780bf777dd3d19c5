// `words/meanings` for format 1, whose vertices have no index: only the first 100,000 of them are looked at.
MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NOT NULL
UNWIND [{meaning: 'label', labels: block.vertex_labels}, {meaning: 'edge label', labels: block.edge_labels}] AS kind
UNWIND [label IN kind.labels WHERE label IN $words] AS word
RETURN word, kind.meaning AS meaning
UNION
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection) WHERE graph.slot IS NOT NULL
CALL (graph) { MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph) RETURN vertex }
WITH vertex LIMIT 100000
WITH vertex WHERE vertex.id IN $words OR vertex.name IN $words
UNWIND [{word: vertex.id, meaning: 'id'}, {word: vertex.name, meaning: 'name'}] AS usage
WITH usage WHERE usage.word IN $words
RETURN usage.word AS word, usage.meaning AS meaning
