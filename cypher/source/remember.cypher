// Remember a collection's query in place of any other. The lock keeps two clients from making a node each.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection WHERE collection.dropping IS NULL
MERGE (source:ProbSource {collection: $collection})
SET source = $properties
