// Note which graphs are those of the $query: it has $gained some and $lost some. With $synced, they are now as they
// were in the database at that time. Nothing is noted if the collection has been given another query.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (source:ProbSource {collection: $collection, query: $query, parameters: $parameters, options: $options})
SET source.synced = coalesce($synced, source.synced)
WITH source WHERE size($gained) + size($lost) > 0
SET source.graphs = [id IN source.graphs WHERE NOT id IN $lost AND NOT id IN $gained] + $gained
