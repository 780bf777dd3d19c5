// Take a question that waits: it is new, or it already has $claim, or its server has been silent for $lease seconds.
// It is locked and then tested again, so only one server gets it. Where none waits, nothing is written.
MATCH (question:ProbQuestion)
WITH question, coalesce(question.status, '') AS status,
  coalesce(question.heartbeat > timestamp() - 1000 * $lease, false) AS is_alive
WHERE NOT status IN ['answered', 'failed'] AND (status <> 'running' OR question.claim = $claim OR NOT is_alive)
WITH question ORDER BY coalesce(question.claim = $claim, false) DESC LIMIT 1
SET question.lock = true REMOVE question.lock
WITH question, properties(question) AS now
WITH question, now, coalesce(now.status, '') AS status, coalesce(toIntegerOrNull(now.attempts), 0) AS attempts,
  coalesce(now.heartbeat > timestamp() - 1000 * $lease, false) AS is_alive
WHERE NOT status IN ['answered', 'failed'] AND (status <> 'running' OR now.claim = $claim OR NOT is_alive)
SET question.attempts = CASE WHEN status <> 'running' THEN 1 WHEN now.claim = $claim THEN attempts ELSE attempts + 1 END
SET question.status = 'running', question.claim = $claim, question.heartbeat = timestamp(),
  question.name = coalesce(now.name, 'question-' + left($claim, 8)),
  question.collection = coalesce(now.collection, 'default')
REMOVE question.error, question.warnings
RETURN properties(question) AS properties
