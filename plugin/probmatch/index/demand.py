# TEMPORARY: this whole module. Its users should import `pattern_features`.
from probmatch.index.pattern_features import PatternFeatures, StructuralFilter, find_pattern_features

Demand = PatternFeatures
Filter = StructuralFilter
make_demand = find_pattern_features
