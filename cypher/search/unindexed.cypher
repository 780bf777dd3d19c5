// The slots of the graphs that have no entries, and how many blocks there are.
MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NOT NULL
WITH block.number AS number, block.unindexed AS places
RETURN count(*) AS blocks, collect(CASE WHEN size(places) > 0 THEN [number, places] END) AS unindexed
