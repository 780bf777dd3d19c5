// Give up $claim: with an $error the question has failed, and without one it waits for another server.
// The answer under the name of a failed question is not its own, and so awaits removal.
MATCH (question:ProbQuestion {claim: $claim})
SET question.lock = true REMOVE question.lock
WITH question, properties(question) AS now WHERE now.claim = $claim AND now.status = 'running'
SET question.status = CASE WHEN $error IS NOT NULL THEN 'failed' END, question.error = $error
REMOVE question.claim, question.heartbeat
WITH now WHERE $error IS NOT NULL
MATCH (answer:ProbAnswer {collection: now.collection, name: now.name})
REMOVE answer.name, answer.load
RETURN answer.collection AS collection
