"""Every placement of a pattern once, with its probability: what `locate` lists and `count` adds up."""
