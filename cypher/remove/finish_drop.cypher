// For `nodes`: the emptied collection's own node.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
RETURN collect(collection) AS nodes, count(*) AS removed
