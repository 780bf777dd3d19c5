// In the transaction that names its answer: the question with $claim is answered. No row means that the claim is gone.
MATCH (question:ProbQuestion {claim: $claim})
SET question.lock = true REMOVE question.lock
WITH question, properties(question) AS now WHERE now.claim = $claim AND now.status = 'running'
SET question.status = 'answered', question.warnings = $warnings
REMOVE question.claim, question.heartbeat
RETURN now.name AS name
