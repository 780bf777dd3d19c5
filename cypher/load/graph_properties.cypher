// The properties of the node of the graph $id, but for the long ones.
MATCH (graph:ProbGraph {collection: $collection, id: $id}) USING INDEX graph:ProbGraph(collection, id)
RETURN [key IN keys(graph) WHERE NOT key IN ['packed', 'probmatch_outline'] | [key, graph[key]]] AS properties
