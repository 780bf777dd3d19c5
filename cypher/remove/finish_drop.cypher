// For `remove/nodes`: the emptied collection's node, and that of the query which it remembers.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
WITH [collection] + COLLECT { MATCH (source:ProbSource {collection: $collection}) RETURN source } AS nodes
RETURN nodes, size(nodes) AS removed
