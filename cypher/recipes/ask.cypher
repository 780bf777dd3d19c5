// Ask `probmatch serve`. More properties are the question's options; kind may be 'locate', 'count' or 'influence'.
// No row means that there is no such collection.
// :param {collection: 'demo', answer: 'triangles', pattern: '(a:J)--(b:K)--(c:L)--(a)'}
MATCH (:ProbCollection {name: $collection})
CREATE (question:ProbQuestion {collection: $collection, name: $answer, pattern: $pattern, threshold: 0.5, delta: 0})
RETURN question.name AS name
