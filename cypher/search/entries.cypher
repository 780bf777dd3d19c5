// For phase 2: the packed entries of the $features in the blocks $blocks. A feature is {key, holders}, as in
// `search/candidates`, and its column is its place in that list. With a bundle come the places of the feature's entries.
// The blocks that still exist are read last: what was read from any other may be incomplete.
CALL () {
  UNWIND range(0, size($features) - 1) AS column
  UNWIND $features[column].holders AS holder
  MATCH (feature:PMIFeature {collection: $collection, key: holder}) USING INDEX feature:PMIFeature(collection, key)
  MATCH (feature)-[entries:PMI]->(block)
  WITH column, block.number AS number, entries WHERE number IN $blocks
  WITH column, number, entries, entries.keys AS keys, $features[column].key AS key
  WITH column, number, entries, [i IN range(0, size(coalesce(keys, [])) - 1) WHERE keys[i] = key] AS places, keys
  WHERE keys IS NULL OR size(places) > 0
  RETURN collect([column, number, entries.packed, places]) AS rows
}
OPTIONAL MATCH (block:PMIBlock {collection: $collection})
WITH rows, collect(block.number) AS intact
RETURN rows, intact
