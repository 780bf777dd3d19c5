// Give up $claim: with an $error the question has failed, and without one it waits for another server.
MATCH (question:ProbQuestion {claim: $claim})
SET question.lock = true REMOVE question.lock
WITH question, properties(question) AS now WHERE now.claim = $claim AND now.status = 'running'
SET question.status = CASE WHEN $error IS NOT NULL THEN 'failed' END, question.error = $error
REMOVE question.claim, question.heartbeat
