// The first and the last of the questions that wait: they are new, or already have $claim, or their server has been
// silent for $lease seconds. One with $claim is both. Those in $passed_over are left out. Nothing is locked.
MATCH (question:ProbQuestion) WHERE NOT elementId(question) IN $passed_over
WITH question, coalesce(question.status, '') AS status, coalesce(question.claim = $claim, false) AS is_ours,
  coalesce(question.heartbeat > timestamp() - 1000 * $lease, false) AS is_alive
WHERE NOT status IN ['answered', 'failed'] AND (status <> 'running' OR is_ours OR NOT is_alive)
WITH [elementId(question), question.name] AS found, is_ours
WITH collect(found) AS waiting, collect(CASE WHEN is_ours THEN found END) AS ours
RETURN coalesce(ours[0], waiting[0]) AS first, coalesce(ours[0], waiting[-1]) AS last
