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
MERGE (feature:PMIFeature {collection: $collection, key: given.key})
ON CREATE SET feature.pattern = coalesce(given.pattern, given.key)
CREATE (feature)-[:PMI {
  slots: given.lists[0], counts: given.lists[1], lower: given.lists[2], upper: given.lists[3],
  at_least_sizes: given.lists[4], at_least: given.lists[5], packed: given.packed
}]->(block)
