// Give a block the entries of some $features, as parallel lists with one element for each graph that has the feature.
// Only a bundle has `keys`. Counting the parts makes it safe to run this again after a commit of unknown outcome.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (:ProbLoad {token: $load})
MATCH (block:PMIBlock {collection: $collection, number: $block}) WHERE block.parts = $part
SET block.parts = $part + 1
WITH block
UNWIND $features AS given
WITH block, given[0] AS key, given[1] AS pattern, given[2] AS packed, given[3] AS slots, given[4] AS counts,
  given[5] AS lower, given[6] AS upper, given[7] AS at_least_sizes, given[8] AS at_least, given[9] AS keys
MERGE (feature:PMIFeature {collection: $collection, key: key})
ON CREATE SET feature.pattern = coalesce(pattern, key)
CREATE (feature)-[:PMI {
  slots: slots, counts: counts, lower: lower, upper: upper, at_least_sizes: at_least_sizes, at_least: at_least,
  packed: packed, keys: keys
}]->(block)
