"""A whole question, over any source of graphs. `asking.ask` is the way in.

`questions` says what can be asked, `sources` what is needed of the graphs, `running` does the work, and `answers` holds
what comes back.
"""
