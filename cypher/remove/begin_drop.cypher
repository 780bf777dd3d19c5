// From here on the collection does not exist for readers, its writers have lost their leases, and its
// answers await removal.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.dropping = true, collection.revision = collection.revision + 1
WITH collection
CALL () { MATCH (answer:ProbAnswer) WHERE answer.collection = $collection REMOVE answer.name, answer.load }
MATCH (lease:ProbLoad {collection: $collection})
DELETE lease
