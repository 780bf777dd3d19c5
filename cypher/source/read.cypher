// The query that a collection was projected from.
MATCH (source:ProbSource {collection: $collection})
RETURN properties(source) AS properties
