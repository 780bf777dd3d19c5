// Begin a block of the index. Block n owns the slots from 1024 n, so no slot is ever used twice. If it has $bundles,
// the collection notes their number, so that searches know under which keys to look.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.blocks = collection.blocks + 1
FOREACH (count IN [count IN [$bundles] WHERE count > 0 AND NOT count IN coalesce(collection.bundles, [])] |
  SET collection.bundles = coalesce(collection.bundles, []) + count
)
WITH collection
MATCH (lease:ProbLoad {token: $load})
SET lease.seen = timestamp()
CREATE (block:PMIBlock {collection: $collection, number: collection.blocks - 1, load: $load, parts: 0})
SET block += $properties
RETURN block.number AS number
