// Record the columns and attributes that scores were read from, by which a pattern may call an edge's probability.
// The lock comes before the list is read, so that two loads do not lose each other's names.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection, coalesce(collection.score_names, []) AS known
SET collection.score_names = known + [name IN $names WHERE NOT name IN known]
