// Ask `probmatch serve`. More properties are the search's options, and kind may be 'locate' or 'count'.
// No row means that there is no such collection.
// :param {collection: 'demo', answer: 'triangles', pattern: '(a:J)--(b:K)--(c:L)--(a)'}
MATCH (:ProbCollection {name: $collection})
CREATE (question:ProbQuestion {collection: $collection, name: $answer, pattern: $pattern, threshold: 0.5, delta: 0})
RETURN question.name AS name
