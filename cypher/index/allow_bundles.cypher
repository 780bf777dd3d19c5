// From now on, blocks of graphs that are labelled by their ids keep their rare edge types in bundles.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.bundling = true
