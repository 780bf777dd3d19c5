// Every collection with its sizes, and when it was last brought up to date if it was projected.
MATCH (collection:ProbCollection) WHERE collection.dropping IS NULL
CALL (collection) {
  MATCH (graph:ProbGraph {collection: collection.name}) WHERE graph.slot IS NOT NULL
  RETURN count(graph) AS graphs, sum(graph.vertices) AS vertices, sum(graph.edges) AS edges,
    sum(graph.tables) AS tables, count(graph.stale) AS stale
}
OPTIONAL MATCH (source:ProbSource {collection: collection.name})
RETURN collection.name AS name, graphs, vertices, edges, tables, collection.directed AS directed,
  size(collection.mined) AS mined_features, stale, collection.format AS format,
  source IS NOT NULL AS projected, source.synced AS synced
ORDER BY name
