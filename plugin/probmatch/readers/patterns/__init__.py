"""Files that say what to look for: patterns, and sets of members."""
