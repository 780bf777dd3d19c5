// Choose the mined features that later blocks are indexed with, unless someone else has since $generation was read.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.revision = collection.revision + 1
WITH collection WHERE collection.generation = $generation
SET collection.generation = $generation + 1, collection.mined = $mined
