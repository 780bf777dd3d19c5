"""Match patterns that have paths of variable length. A *part* of such a pattern is one of its edges or paths.

`planning` lays a pattern out, `sampling` finds its placements in batches of worlds, and `solving` gives exact values.
`verifier`, `locator`, `counter` and `witness` answer with those what their namesakes do for patterns without paths.
"""
