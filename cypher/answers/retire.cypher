// The saved answers $names lose their names, and await removal.
MATCH (:ProbCollection {name: $collection, uid: $uid})
MATCH (answer:ProbAnswer) WHERE answer.collection = $collection AND answer.name IN $names
REMOVE answer.name
