# TEMPORARY: this whole module. Its users should import `pattern_features`.
from probmatch.index.pattern_features import PatternFeatures, find_pattern_features

Demand = PatternFeatures
make_demand = find_pattern_features
