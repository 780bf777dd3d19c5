// Everything that one block of the index holds.
MATCH (feature:PMIFeature)-[entries:PMI]->(:PMIBlock {collection: $collection, number: $block})
RETURN feature.key AS key, properties(entries) AS entries
