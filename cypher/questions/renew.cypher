// Show that the server which holds $claim is alive.
MATCH (question:ProbQuestion {claim: $claim})
SET question.lock = true REMOVE question.lock
WITH question, properties(question) AS now WHERE now.claim = $claim
SET question.heartbeat = timestamp()
