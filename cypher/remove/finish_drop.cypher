// For `remove/nodes`: the emptied collection's node.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
RETURN collect(collection) AS nodes, count(*) AS removed
