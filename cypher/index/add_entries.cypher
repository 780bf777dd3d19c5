// Give a block the entries of some $features, as parallel lists with one element for each graph that has the feature.
// Counting the parts makes it safe to run this again after a commit of unknown outcome.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (:ProbLoad {token: $load})
MATCH (block:PMIBlock {collection: $collection, number: $block}) WHERE block.parts = $part
SET block.parts = $part + 1
WITH block
UNWIND $features AS given
WITH block, given.key AS key, given.pattern AS pattern, given.lists AS lists, given.packed AS packed
MERGE (feature:PMIFeature {collection: $collection, key: key})
ON CREATE SET feature.pattern = coalesce(pattern, key)
CREATE (feature)-[:PMI {
  slots: lists[0], counts: lists[1], lower: lists[2], upper: lists[3], at_least_sizes: lists[4], at_least: lists[5],
  packed: packed
}]->(block)
