"""Where tables come from: built from scores, fitted to marginals, or learnt from observed worlds."""
