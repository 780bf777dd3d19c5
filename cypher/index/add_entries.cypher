// Give a block some features' entries, as parallel lists with one element for each graph that has the feature.
// Counting the parts makes it safe to run this again after a commit of unknown outcome.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (:ProbLoad {token: $load})
MATCH (block:PMIBlock {collection: $collection, number: $block}) WHERE block.parts = $part
SET block.parts = $part + 1
WITH block
UNWIND $rows AS row
MERGE (feature:PMIFeature {collection: $collection, key: row[0]})
ON CREATE SET feature.pattern = coalesce(row[1], row[0])
CREATE (feature)-[:PMI {
  slots: row[2], counts: row[3], lower: row[4], upper: row[5], at_least_sizes: row[6], at_least: row[7], packed: row[8]
}]->(block)
