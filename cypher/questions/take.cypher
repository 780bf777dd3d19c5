// Take the $question if it still waits, as `questions/waiting` has it. It is locked and then tested, so only one server
// gets it. If its element id has passed to another question meanwhile, that one is as good.
MATCH (question:ProbQuestion) WHERE elementId(question) = $question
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
