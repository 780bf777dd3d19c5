// Begin a block of the index. Block n owns the slots from 1024 n, so no slot is ever used twice.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.blocks = collection.blocks + 1
WITH collection
MATCH (lease:ProbLoad {token: $load})
SET lease.seen = timestamp()
CREATE (block:PMIBlock {collection: $collection, number: collection.blocks - 1, load: $load, parts: 0})
SET block += $properties
RETURN block.number AS number
