// Whether a question waits: it is new, or $claim is its own, or its server has been silent for $lease seconds.
MATCH (question:ProbQuestion)
WHERE NOT coalesce(question.status, '') IN ['answered', 'failed'] AND (coalesce(question.status, '') <> 'running'
  OR question.claim = $claim OR NOT coalesce(question.heartbeat > timestamp() - 1000 * $lease, false))
RETURN true AS waiting LIMIT 1
