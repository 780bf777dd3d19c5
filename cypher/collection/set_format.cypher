// The last step of an upgrade.
MATCH (collection:ProbCollection {name: $collection, uid: $uid}) WHERE collection.format < $format
SET collection.format = $format
