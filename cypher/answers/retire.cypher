// The saved answer $name loses its name, and awaits removal.
MATCH (answer:ProbAnswer {collection: $collection, name: $name})
REMOVE answer.name, answer.load
