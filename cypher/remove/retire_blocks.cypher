// Blocks that hold no visible graph, and that no writer is filling, lose their numbers. Returns how many await removal.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (block:PMIBlock {collection: $collection})
WHERE NOT EXISTS { (:ProbLoad {token: block.load}) } AND NOT EXISTS {
  MATCH (graph:ProbGraph) USING INDEX graph:ProbGraph(collection, slot)
  WHERE graph.collection = $collection AND 1024 * block.number <= graph.slot < 1024 * (block.number + 1)
}
REMOVE block.number
RETURN count(block) AS retired
