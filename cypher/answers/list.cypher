// The saved answers of a collection.
MATCH (answer:ProbAnswer) WHERE answer.collection = $collection AND answer.name IS NOT NULL
RETURN answer.name AS name, answer.matches AS matches, answer.undecided AS undecided, answer.threshold AS threshold,
  answer.delta AS delta, answer.connected AS connected, answer.saved AS saved, answer.pattern AS pattern,
  coalesce(answer.kind, 'search') AS kind
ORDER BY name
