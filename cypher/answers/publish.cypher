// Give the answer that the lease $load has written its name. An answer that had the name loses it, and awaits removal.
// If the graphs have changed since $changes was read, the answer may be outdated already.
// No row means that the lease is gone, or that the answer is not whole.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (:ProbLoad {token: $load})
MATCH (answer:ProbAnswer {load: $load}) WHERE COUNT { (answer)-[:FOUND]->() } = $size
CALL (answer) {
  MATCH (old:ProbAnswer {collection: $collection, name: $name}) WHERE old <> answer
  REMOVE old.name, old.load
}
SET answer += $properties, answer.name = $name, answer.saved = toString(datetime()),
  answer.outdated_since = CASE WHEN coalesce(collection.changes, 0) <> $changes THEN toString(datetime()) END
REMOVE answer.parts
RETURN answer.name AS name
