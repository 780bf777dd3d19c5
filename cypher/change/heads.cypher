// What the nodes of the graphs $ids say of them.
UNWIND $ids AS id
MATCH (graph:ProbGraph {collection: $collection, id: id}) USING INDEX graph:ProbGraph(collection, id)
RETURN id, graph.slot AS slot, graph.stale AS stale_mark, graph.digest AS digest, graph.vertices AS vertices,
  graph.edges AS edges, graph.tables AS tables, coalesce(graph.probmatch_next_position, graph.edges) AS next_position
