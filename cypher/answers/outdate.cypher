// Some $graphs have come, gone or changed in this transaction. Each has its `id`, and a `mark` if all that changed is
// the edit with that stale mark, which an answer may have seen already.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.changes = coalesce(collection.changes, 0) + 1
WITH collection
MATCH (answer:ProbAnswer)
WHERE answer.collection = $collection AND answer.name IS NOT NULL AND answer.outdated_since IS NULL
  AND any(graph IN $graphs WHERE coalesce(graph.id IN answer.only, true)
    AND NOT coalesce(graph.id + ' ' + toStringOrNull(graph.mark) IN answer.edits_seen, false))
SET answer.outdated_since = toString(datetime())
