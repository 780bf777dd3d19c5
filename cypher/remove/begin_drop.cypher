// From here on the collection does not exist for readers, and its writers have lost their leases.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.dropping = true, collection.revision = collection.revision + 1
WITH collection
MATCH (lease:ProbLoad {collection: $collection})
DELETE lease
