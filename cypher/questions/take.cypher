// Take a question that waits: it is new, or $claim is its own, or its server has been silent for $lease seconds.
// It is locked and then tested again, so only one server gets it. Where none waits, nothing is written.
MATCH (question:ProbQuestion)
WHERE NOT coalesce(question.status, '') IN ['answered', 'failed'] AND (coalesce(question.status, '') <> 'running'
  OR question.claim = $claim OR NOT coalesce(question.heartbeat > timestamp() - 1000 * $lease, false))
WITH question ORDER BY coalesce(question.claim = $claim, false) DESC LIMIT 1
SET question.lock = true REMOVE question.lock
WITH question, properties(question) AS now
WHERE NOT coalesce(now.status, '') IN ['answered', 'failed'] AND (coalesce(now.status, '') <> 'running'
  OR now.claim = $claim OR NOT coalesce(now.heartbeat > timestamp() - 1000 * $lease, false))
SET question.attempts = CASE WHEN coalesce(now.status, '') <> 'running' THEN 1
  ELSE coalesce(toIntegerOrNull(now.attempts), 0) + CASE WHEN now.claim = $claim THEN 0 ELSE 1 END END
SET question.status = 'running', question.claim = $claim, question.heartbeat = timestamp(),
  question.name = coalesce(now.name, 'question-' + left($claim, 8)),
  question.collection = coalesce(now.collection, 'default')
REMOVE question.error, question.warnings
RETURN properties(question) AS properties
