// The saved answers of a collection. One is also outdated by an edit in Cypher that is marked and not yet refreshed.
MATCH (answer:ProbAnswer) WHERE answer.collection = $collection AND answer.name IS NOT NULL
WITH answer, answer.outdated_since IS NOT NULL OR EXISTS {
  MATCH (edited:ProbGraph) WHERE edited.stale IS NOT NULL AND edited.collection = $collection
    AND coalesce(edited.id IN answer.only, true)
    AND NOT coalesce(edited.id + ' ' + toStringOrNull(edited.stale) IN answer.edits_seen, false)
} AS outdated
RETURN answer.name AS name, answer.matches AS matches, answer.undecided AS undecided, answer.threshold AS threshold,
  answer.delta AS delta, answer.connected AS connected, answer.saved AS saved, answer.pattern AS pattern,
  coalesce(answer.kind, 'search') AS kind, outdated, answer.outdated_since AS outdated_since
ORDER BY name
