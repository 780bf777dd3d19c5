// For phase 2: the packed entries of the features $keys in the blocks $blocks. A feature's column is its place in
// $keys. The blocks that still exist are read last: what was read from any other may be incomplete.
CALL () {
  UNWIND range(0, size($keys) - 1) AS column
  MATCH (feature:PMIFeature {collection: $collection, key: $keys[column]})
  USING INDEX feature:PMIFeature(collection, key)
  MATCH (feature)-[entries:PMI]->(block)
  WITH column, block.number AS number, entries WHERE number IN $blocks
  RETURN collect([column, number, entries.packed]) AS rows
}
OPTIONAL MATCH (block:PMIBlock {collection: $collection})
WITH rows, collect(block.number) AS intact
RETURN rows, intact
