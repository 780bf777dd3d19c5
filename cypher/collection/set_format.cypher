// The last step of an upgrade. A load is lenient with graphs that an earlier format's release may have read otherwise.
MATCH (collection:ProbCollection {name: $collection, uid: $uid}) WHERE collection.format < $format
SET collection.first_format = coalesce(collection.first_format, collection.format)
SET collection.format = $format
