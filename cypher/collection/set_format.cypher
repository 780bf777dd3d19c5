// The last step of an upgrade. The format that the collection was made in tells which release read its oldest graphs.
MATCH (collection:ProbCollection {name: $collection, uid: $uid}) WHERE collection.format < $format
SET collection.first_format = coalesce(collection.first_format, collection.format)
SET collection.format = $format
